# From the centre to each station: it is there, and asks for control.
LinkHeader link
# On the centre's clock. The answer quotes it.
float64 asked_s
# The id of the last of the station's local commands that is in the centre's journal.
uint64 journalled
# The restrictions that stand in the area, for the station to keep if it loses the centre.
Command[] standing

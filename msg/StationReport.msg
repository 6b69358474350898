# A station's answer to a CentreBeat. With control CENTRE, it leases the area to the centre.
LinkHeader link
float64 asked_s
StationState state
# Local commands that the centre has not yet journalled, oldest first.
CommandRecord[] commands

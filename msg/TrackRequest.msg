# From a station to the one that a train will reach next: which line track and berth may it have?
LinkHeader link
# Counts the sender's requests. The agreement quotes it.
uint64 serial
# The unit's address.
string train
string number
# The legs on offer, one after another, and how many routes each has.
string[] routes
uint16[] leg_sizes
# What each leg costs the train's whole run, as far as the sender knows.
float64[] costs_s

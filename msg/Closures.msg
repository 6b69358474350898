# All the closed sections of one station area: from the station to its junction, and on to others.
# Sent on change, and repeated while there are any.
LinkHeader link
# The station's address, and the time on its clock when it made the list.
string station
float64 listed_s
string[] sections
# How many junctions have passed it on.
uint8 hops

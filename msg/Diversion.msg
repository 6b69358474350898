# From a junction to its stations: all the routes, here or further on, to send trains round.
# Sent on change, and repeated while there are any.
LinkHeader link
string[] routes

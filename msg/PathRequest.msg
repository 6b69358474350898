# From a train to the station that it is coming to: which way should it take?
LinkHeader link
string number
# The routes that it has committed to end at this signal.
string from_signal
# The routes that it would take from there, up to where it can next wait.
string[] routes
# The rest of its run: the stations where it calls, and the track end that it is bound for.
string[] calls
string destination
float64 length_m
float64 top_speed_mps
uint8 train_class

# What a train is doing, once a second and on change.
uint8 IDLE=0
# It has a duty, and waits off the line for a route.
uint8 WAITING=1
# The track at its origin is locked for it, so it may be put on the line.
uint8 ENTERING=2
uint8 RUNNING=3
uint8 DOCKED=4
# It stands at a dead end, and asks for the other cab.
uint8 REVERSING=5
# It stands at its destination, and may be taken off the line.
uint8 ARRIVED=6

builtin_interfaces/Time stamp
string element
uint32 duty
string number
uint8 train_class
uint8 state
# With ENTERING: the track to stand on, in order from the end of the line to the train's front.
TrackSpan[] berth
# The estimate of the front, as in TrackPosition.
string track
float64 offset_m
int8 direction
float64 latitude
float64 longitude
float64 bound_m
float64 speed_mps
float64 length_m
# From the estimate to the end of authority.
float64 authority_m
# The routes that are locked for it, in order.
string[] routes
string next_signal
float64 next_signal_m
# From the estimate to the furthest that the front can get if the train is told to stop now.
float64 reach_m
string next_station
# A TrainIntegrity state.
uint8 integrity
# Why it cannot go further, for people.
string waiting_for

# All that a train wants of one route. It is repeated whole, so any one copy is enough.

# Ask whether the route could be booked, and hold nothing.
uint8 ENQUIRE=0
# Book it, but give way if the rest of the leg cannot be had.
uint8 BOOK=1
# The whole leg is booked, and the train will use it.
uint8 COMMIT=2
# Lock it and give an authority.
uint8 SET=3
# The train is clear of the route, or will never enter it. This is final.
uint8 RELEASE=4

# The unit's address, and a number that it never gives to another claim.
string train
uint64 serial
string route
uint8 level
# When the train made this copy, on its own clock. Answers quote it.
float64 asked_s

string number
string next_station
# Lower goes first: the time that waiting began, less a head start for the train's class.
float64 rank
# The address of the signal that reserves the route before this one, if any.
string previous_signal
# The train has had an authority over this route, so it may already be on it.
bool held
# The authority ends with this route, and the train has not yet stood on it.
bool needs_overlap
bool standing

# Along the route, and negative before its start. The rear is the last one proved with the
# train whole, so all that lies behind it may be freed.
float64 safe_rear_m
float64 safe_front_m
# How far the rear will get without another booking. What lies beyond may be held for long.
float64 resting_rear_m
# The furthest that the front can get if the train is told to stop now.
float64 reach_m
float64 speed_mps
float64 top_speed_mps
float64 length_m
float64 acceleration_mps2
float64 braking_mps2
bool integrity_confirmed

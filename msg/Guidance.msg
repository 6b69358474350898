# From the signal that a train is coming to, once the one before has measured the train's speed.
# It is for the driver's information: protection rests on the authority alone.
LinkHeader link
string signal
float64 measured_speed_mps
# The speed at which the train is expected to pass the signal.
float64 expected_speed_mps
# Where the front was as the end of the train passed the signal before.
string track
float64 offset_m
string next_station
# From there to the platform of that station, or to the first signal at stop.
float64 distance_to_stop_m

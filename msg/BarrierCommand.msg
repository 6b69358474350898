# From a level crossing to its hardware. Sent on change, and at least every 10 s.
# After 30 s of silence the road signals must show stop and the barriers must fall.
builtin_interfaces/Time stamp
string element
bool road_signals_stop
bool lower

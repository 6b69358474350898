# From a signal to its hardware. Sent on change, and repeated while the aspect is not STOP.
# After 30 s of silence the lamp must show STOP. Points stay as they lie.
uint8 STOP=0
uint8 CAUTION=1
uint8 PRELIMINARY_CAUTION=2
uint8 PROCEED=3

builtin_interfaces/Time stamp
# The signal's address.
string element
uint8 aspect
# The points to move or hold, each with the index of the path to set.
string[] points
int8[] positions

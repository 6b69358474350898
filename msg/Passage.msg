# From the passage sensor at a signal, for a train in the signal's direction.
uint8 FRONT=0
uint8 END_MARKER=1

builtin_interfaces/Time stamp
string element
uint8 kind

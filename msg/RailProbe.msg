# From a signal to its hardware: send a pulse along the rails of each section of the receiver.
builtin_interfaces/Time stamp
# The address of the signal that listens for it.
string element
# Tells one pulse from another.
float64 probe_s

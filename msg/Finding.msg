# From a flaw detector: something that it has found in a rail.
uint8 UNKNOWN=0
uint8 LEFT=1
uint8 RIGHT=2

# When the probe was over it, on the detector's clock.
builtin_interfaces/Time stamp
string id
# Seen from the vehicle, facing its front.
uint8 rail
string description

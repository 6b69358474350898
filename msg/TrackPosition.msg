# Where the train's front is, and how wrong that may be. An unknown value is NaN.
uint8 UNKNOWN=0
# More than one track fits. The likeliest is given, and the bound covers them all.
uint8 AMBIGUOUS=1
# Carried on with no usable GNSS.
uint8 COASTING=2
uint8 LOCATED=3

# The time at which it holds.
builtin_interfaces/Time stamp
uint8 status
string track
float64 offset_m
# 1 when the train faces toward greater offsets, else -1.
int8 direction
float64 latitude
float64 longitude
# The true front is within this distance of the estimate.
float64 bound_m
# Positive toward the active cab.
float64 speed_mps
float64 speed_bound_mps
# The RunPath that it lies on, or zero, and the distance along it.
uint64 run
float64 run_m

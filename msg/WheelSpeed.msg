# From the wheel sensor, at least twice a second. Positive is toward the active cab.
builtin_interfaces/Time stamp
float64 speed_mps
# Summed since the sensor started, so a lost message loses no distance.
float64 distance_m

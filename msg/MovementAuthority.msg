# From the train node to protection and driving: all that it may do. Distances are along the run.
builtin_interfaces/Time stamp
# Zero while the train is off the line.
uint64 run
# The safe front must never pass it.
float64 end_m
# Unix time at which it runs out unless it is renewed.
float64 expires_s
# They may overlap, and the lowest holds.
SpeedRestriction[] restrictions
# Each gradient holds up to the next, and is positive uphill.
float64[] gradient_from_m
float64[] gradient_permille
# Where the front should next stop for a call or at the journey's end, or NaN.
float64 stop_m
# That stop is at a platform, so the doors may open between these two places.
float64 platform_from_m
float64 platform_to_m
# The timetable's arrival there, in Unix seconds, or NaN.
float64 arrival_s
# Stop as fast as possible, wherever the train is.
bool emergency_stop

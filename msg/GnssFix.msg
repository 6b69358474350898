# One epoch of a receiver, with what NavSatFix cannot say. An unknown value is NaN.
uint8 NONE=0
uint8 DEAD_RECKONED=1
uint8 SINGLE=2
uint8 DIFFERENTIAL=3
uint8 RTK_FLOAT=4
uint8 RTK_FIXED=5

# The time of the measurement, in UTC.
builtin_interfaces/Time stamp
uint8 fix
# Degrees in WGS 84, and the height above its ellipsoid.
float64 latitude
float64 longitude
float64 height_m
# One standard deviation, as the receiver claims it.
float64 sigma_east_m
float64 sigma_north_m
float64 sigma_up_m
float64 speed_mps
# Of the motion, clockwise from true north.
float64 course_deg
float64 hdop
uint8 satellites

# One journey of a unit, as its crew enters it: the train's data and where it goes.
uint8 FREIGHT=0
uint8 REGIONAL=1
uint8 EXPRESS=2

builtin_interfaces/Time stamp
# Different for each duty of a unit.
uint32 serial
string number
uint8 train_class
float64 length_m
float64 top_speed_mps
# On level track, with full traction, service brake and emergency brake.
float64 acceleration_mps2
float64 braking_mps2
float64 emergency_braking_mps2
float64 brake_build_up_s
# Track ends, as "TRACK.start" or "TRACK.end": the origin, each dead end where the train
# reverses, and the destination.
string[] ends
Stop[] stops
# Unix time before which it does not enter the line.
float64 start_s

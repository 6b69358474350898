# One run in a TrainMemory. Distances are along it.
uint64 run
bool reverses
float64 start_m
float64 start_bound_m
# As they were when this was stored. The train may since have gone to the end of the held routes.
float64 front_m
float64 bound_m
float64 safe_rear_m
bool parted
# The train is on the line, or has been offered to its crew.
bool placed
ClaimMemory[] committed
# The routes from there to the end of the run, and the calls still to make.
string[] ahead
Stop[] calls

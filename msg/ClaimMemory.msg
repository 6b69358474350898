# One committed claim in a RunMemory. The fields are those of Claim and Grant.
uint64 serial
string route
# Where the route starts along the run.
float64 start_m
string previous_signal
uint8 level
bool held
float64 speed_limit_mps
string[] ahead
uint64[] ahead_serials

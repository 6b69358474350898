# What the driver's display shows. Sent on change of state, and at least once a second.
uint8 STANDBY=0
uint8 NORMAL=1
uint8 INDICATION=2
uint8 OVERSPEED=3
uint8 WARNING=4
uint8 SERVICE_BRAKE=5
uint8 EMERGENCY_BRAKE=6
uint8 TRIPPED=7

builtin_interfaces/Time stamp
uint64 run
uint8 state
string reason
float64 permitted_mps
float64 target_m
float64 target_mps
# Along the run: the furthest that the front can get if the train is told to stop now.
float64 reach_m
# The train stands at the authority's stop_m.
bool docked

# From protection to the vehicle. After 3 s of silence the emergency brake must apply.
builtin_interfaces/Time stamp
# Each from 0 to 1.
float64 traction
float64 service_brake
bool emergency_brake
bool doors_released

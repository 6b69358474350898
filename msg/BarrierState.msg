# From a level crossing's hardware. Sent on change, and at least every 10 s.
uint8 UNDETECTED=0
uint8 UP=1
uint8 DOWN=2

builtin_interfaces/Time stamp
string element
uint8 position

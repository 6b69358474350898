# Tells a station what to announce. The words are the station's own.
# From the station before: only to be remembered, for use in fall-back.
uint8 EXPECTED=0
uint8 APPROACHING=1
uint8 STANDING=2

LinkHeader link
uint8 kind
string number
string platform
# It stops at this station.
bool calls
# The id of the station that it is bound for, if that is known.
string destination
# Against the timetable, or NaN.
float64 delay_s

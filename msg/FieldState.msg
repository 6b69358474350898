# From a signal's hardware, for the sections and points that it owns.
# Sent on change, and at least every 10 s.
int8 UNDETECTED=-1

builtin_interfaces/Time stamp
string element
# The sections in which the passage sensors have counted more axles in than out.
string[] occupied
# Every point of the owner, each with the index of the path that is detected.
string[] points
int8[] positions
# The mains have failed, and the cabinet runs on its battery.
bool on_battery

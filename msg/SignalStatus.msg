# What a signal shows and holds, for the centre and for displays. Sent on change, and repeated.
builtin_interfaces/Time stamp
string element
# A FieldCommand aspect.
uint8 aspect
RouteState[] routes
# Of the sections and points that it owns.
string[] occupied
string[] locked
string[] closed
string[] points
int8[] positions
# It has just started, or cannot hear its hardware, and permits nothing.
bool restrictive
# Its partner works its track for it.
bool bridged
# Of the closed sections, those that only an operator may reopen.
string[] damaged
string[] disabled_points
# Speed limits on its sections, each with the lowest speed that holds there.
string[] limited
float64[] limits_mps
# It sets only the routes that it is asked for.
bool held
Alarm[] alarms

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

# What a person asks of the centre, or of a station under local control.
# Such as set_route or open_section. docs/centre.md lists them, with what each needs.
string name
# The id of a route, signal, point, section, station or alarm.
string subject
# The train that it is about, and for a condition, the train that this one waits for.
string number
string other_number
float64 speed_mps
# The longest that a condition may hold a train. Zero is the centre's default.
float64 wait_s
# The person's name, and their role: operator, dispatcher or local.
string given_by
string role

# A train as the describer last knew it.
string number
string unit
# The signal in whose rear it is, and the id of that signal's station.
string signal
string station
string track
float64 offset_m
int8 direction
# Nothing has been heard from it lately, so the place is an old one.
bool silent
# Against the timetable, or NaN.
float64 delay_s
# The condition for which the centre holds it, in words.
string held_for
Stop[] timetable

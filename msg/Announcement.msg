# What a station tells its passengers.
builtin_interfaces/Time stamp
# The station's id.
string station
string text

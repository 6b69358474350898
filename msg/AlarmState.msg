# An alarm as an operator sees it. It is listed until it has both ended and been acknowledged.
uint64 id
# The id of the station in whose area it is, if any.
string station
Alarm alarm
float64 raised_s
bool active
string acknowledged_by

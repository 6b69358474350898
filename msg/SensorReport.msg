# From a trackside sensor toward its signal, passed on by the sensors between them.
LinkHeader link
# The address of the sensor that made it, and when, on that sensor's clock.
string origin
float64 made_s
# Its instruments are heard.
bool working
# Each is "fog", "snow", "fire", "blast", or the name of a reading that is out of its range.
string[] conditions
# Those that have lately ended.
string[] ended

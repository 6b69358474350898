# From a signal to its neighbours and its station, when an alarm begins or ends.
LinkHeader link
Alarm alarm
bool active

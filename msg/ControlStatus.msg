# What the centre, or a station's local desk, shows its operators.
builtin_interfaces/Time stamp
# The address of the centre or the station.
string element
StationState[] stations
AlarmState[] alarms
# The restrictions that are kept in force until someone lifts them.
Command[] standing
# The latest commands, oldest first.
CommandRecord[] commands
# The rest is the centre's alone.
TrainDescription[] trains
Command[] conditions
# The ids of the signals near a fault, where no route is requested from the timetable.
string[] automatic_off

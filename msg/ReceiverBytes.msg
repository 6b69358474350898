# A GNSS receiver's output as it came, cut anywhere. The stamp is the time of arrival.
builtin_interfaces/Time stamp
uint8[] data

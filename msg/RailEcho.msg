# From a signal's hardware: the sections over which a pulse has come.
builtin_interfaces/Time stamp
string element
float64 probe_s
string[] sections
# How long before this message each came, so that the signal can time it on its own clock.
float64[] ages_s

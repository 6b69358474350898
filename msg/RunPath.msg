# The track that is locked for a train, from behind its rear to the end of its authority.
# A run is one movement in one direction. Distances along it are the onboard nodes' common measure.
builtin_interfaces/Time stamp
# Never repeated by a unit. Zero while the train is off the line.
uint64 run
# The distance along the run at which the first span begins.
float64 from_m
TrackSpan[] spans
# Where the front stood when the run began, or NaN once it has moved, and how far off that may be.
float64 start_m
float64 start_bound_m
float64 train_length_m

# The defaults of every train node. `make config` writes this file.
/**/train:
  ros__parameters:
    # From the origin to the rear of a train put on the line. (at least 0, at most 100)
    entry_gap_m: 15.0
    # How far from the given place the crew may stand the train. (above 0, at most 50)
    entry_bound_m: 3.0

# The defaults of every signal node. `make config` writes this file.
/**/signal:
  ros__parameters:
    # Only for a node that is started alone.
    use_sim_time: false
    # A point that is not detected within this time has failed. (at least 1, at most 120)
    point_timeout_s: 15.0
    # How long it permits nothing after a start. It must exceed an authority's life plus the longest
    # time that a train on this line takes to stop. (at least 30, at most 900)
    relearn_s: 150.0

# The defaults of every sensor node. `make config` writes this file.
/**/sensor:
  ros__parameters:
    # Only for a node that is started alone.
    use_sim_time: false
    # How far its radio reaches other sensors and its signal. (above 0, at most 20000)
    radio_range_m: 500.0

# The defaults of every sensor node. `make config` writes this file.
/**/sensor:
  ros__parameters:
    # How far its radio reaches other sensors and its signal. (above 0, at most 20000)
    radio_range_m: 500.0

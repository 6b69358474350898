# The defaults of every receiver node. `make config` writes this file.
/**/receiver:
  ros__parameters:
    # The antenna's frame. Empty means <namespace>/gnss.
    frame_id: ""
    # Also publish each fix as NavSatFix, velocity and TimeReference.
    standard_topics: true
    # Added to the receiver's heading to give the vehicle's. (at least -180, at most 180)
    heading_offset_deg: 0.0
    # A pause this long ends an epoch that lacks a sentence. (at least 0.01, at most 1)
    pause_s: 0.1
    # Health is an error after this long without an epoch. (at least 0.1, at most 600)
    silence_s: 3.0

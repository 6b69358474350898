# The defaults of every attitude node. `make config` writes this file.
/**/attitude:
  ros__parameters:
    # The receivers' namespaces, below this node's unless they start with a slash. The heading is
    # from the first to the second.
    antennas: ["antenna_1", "antenna_2"]
    # If known, the distance from the first antenna to each other one.
    # baselines_m: []
    # The body frame of the published attitude.
    frame_id: "base_link"
    # After this long with no epoch, the attitude is published as invalid. (above 0)
    silence_s: 3.0

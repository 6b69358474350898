# The defaults of every defects node. `make config` writes this file.
/**/defects:
  ros__parameters:
    # How to place a finding between fixes.
    method: "smoothed"
    # From the antenna forward to the probe. (at least -2000, at most 2000)
    probe_ahead_m: 0.0
    # The detector's clock less the receiver's. (at least -86400, at most 86400)
    clock_ahead_s: 0.0
    # How long a finding waits for the fixes after it. (at least 0, at most 120)
    hindsight_s: 20.0
    # The most that the mapped track lies beside the antenna. (at least 0.1, at most 50)
    map_error_m: 3.0

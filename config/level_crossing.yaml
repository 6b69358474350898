# The defaults of every level_crossing node. `make config` writes this file.
/**/level_crossing:
  ros__parameters:
    # How long the road signals show stop before the barriers fall. (at least 3, at most 60)
    warning_s: 6.0
    # How long the barriers take to fall. Twice this is a failure. (at least 1, at most 60)
    lowering_s: 6.0
    # The barriers stay down if a second train would close the road this soon. (at least 0, at most
    # 300)
    least_open_s: 20.0
    # The least time for which it keeps the road closed after a start. (at least 30, at most 900)
    relearn_s: 150.0

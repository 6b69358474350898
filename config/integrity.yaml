# The defaults of every integrity node. `make config` writes this file.
/**/integrity:
  ros__parameters:
    # The train has an end-of-train marker loop.
    has_marker: true
    # How much closer the antennas are than the train is long. (at least 0, at most 500)
    antenna_inset_m: 0.0
    # The most that the stretched train's length is off. (at least 0, at most 50)
    length_tolerance_m: 1.0
    # How much shorter the train is when bunched, as a share. (at least 0, at most 0.05)
    slack_share: 0.005
    # The fastest that the slack runs out. (at least 0.1, at most 5)
    slack_speed_mps: 0.5
    # The margin on the length, in the receivers' own sigmas. (at least 1, at most 10)
    margin_sigmas: 3.0
    # GNSS confirms nothing while its margin is wider than this. (above 0, at most 100)
    widest_margin_m: 10.0
    # How long a jump of one receiver may last. (at least 1, at most 3600)
    longest_fault_s: 60.0

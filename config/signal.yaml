# The defaults of every signal node. `make config` writes this file.
/**/signal:
  ros__parameters:
    # A point that is not detected within this time has failed. (at least 1, at most 120)
    point_timeout_s: 15.0
    # How long it permits nothing after a start. It must exceed an authority's life plus the longest
    # time that a train on this line takes to stop, and be the same for a signal and its partner.
    # (at least 30, at most 900)
    relearn_s: 150.0
    # The time between probes of its partner and of its rails: δ and δ1 of the paper. It must be the
    # same for a signal and its partner. (at least 0.2, at most 12)
    probe_period_s: 10.0
    # A neighbour that is silent for this long after a probe is due has failed: ε1. (at least 0.05,
    # at most 10)
    probe_timeout_s: 3.0
    # How much later than expected a pulse may come over a sound rail: ε. (above 0, at most 10)
    rail_tolerance_s: 1.0
    # The speed of a pulse along the rail. (at least 100)
    rail_speed_mps: 5000.0
    # Switch it off where the hardware has no rail probes.
    probe_rails: true
    # The speed limit in fog. (above 0)
    fog_limit_mps: 16.666666666666668
    # The speed limit in snow. (above 0)
    snow_limit_mps: 22.22222222222222

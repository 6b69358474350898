# The defaults of every station node. `make config` writes this file.
/**/station:
  ros__parameters:
    # Only for a node that is started alone.
    use_sim_time: false
    # How long it waits for the next station before it chooses alone. A train waits 3 s for it.
    # (above 0, at most 2.5)
    agreement_timeout_s: 1.5

# The defaults of every station node. `make config` writes this file.
/**/station:
  ros__parameters:
    # How long it waits for the next station before it chooses alone. A train waits 3 s for it.
    # (above 0, at most 2.5)
    agreement_timeout_s: 1.5
    # Without the centre: peers routes each train to its destination, fixed sets the same routes for
    # all, and none holds them.
    fallback: "peers"
    # The ids of the platforms that the fixed mode prefers.
    # fallback_platforms: []
    # The track ends, as TRACK.end, that the fixed mode prefers at a junction.
    # main_directions: []
    # With normal, a local operator may give no safety-critical command.
    local_commands: "all"

# The defaults of every junction node. `make config` writes this file.
/**/junction:
  ros__parameters:
    # Over how many junctions the news of a closure travels. (at least 0, at most 255)
    closure_hops: 3

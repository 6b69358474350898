# What a node that is started alone must know of the run. `make config` writes this file.
/**:
  ros__parameters:
    # A line, a scenario, or a shipped scenario's name.
    line: "demo"
    # The number of units; 0 keeps the scenario's. (at least 0)
    trains: 0
    # fixed, absolute or relative; empty keeps the scenario's.
    block: ""
    # The link's keys: a folder from `idisra keys`, or none.
    keys: ""
    # For a receiver: the serial port, socket or log to read.
    device: ""

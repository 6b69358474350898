"""The virtual-time host: every agent of a run on one event queue, so a seed replays exactly."""

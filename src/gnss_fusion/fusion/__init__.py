"""Where a train is on the track, from GNSS and its wheels, and how wrong that may be."""

"""A vehicle's orientation from the carrier phase at several antennas. See docs/orientation.md."""

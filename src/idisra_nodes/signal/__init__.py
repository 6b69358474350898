"""The signal node: it reserves routes for trains, and owns the sections and points near it."""

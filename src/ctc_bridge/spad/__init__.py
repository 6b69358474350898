"""The SPAD alarm: one detector, fed live by `watch` or from a control system's log by `log`."""

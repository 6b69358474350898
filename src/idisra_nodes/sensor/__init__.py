"""The trackside sensor node: it watches its readings, and relays toward its signal."""

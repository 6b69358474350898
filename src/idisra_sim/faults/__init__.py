"""What can be made to go wrong. Each kind is a small class, listed in `registry`."""

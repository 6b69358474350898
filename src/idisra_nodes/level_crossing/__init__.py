"""The level crossing node: road signals and barriers, for all the tracks that the road meets."""

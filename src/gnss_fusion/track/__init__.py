"""The geometry of a line as positioning needs it: local frames, paths and nearest points."""

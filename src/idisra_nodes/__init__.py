"""The peer agents: signals, stations, junctions, level crossings, sensors and trains."""

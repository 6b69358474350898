"""rosbag2: reading any bag, recording a run, and replaying or checking a recording."""

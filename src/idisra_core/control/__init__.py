"""An operator's desk. The centre has one for the line, and each station one for local control."""

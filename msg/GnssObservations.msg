# One epoch of raw measurements from one antenna.

std_msgs/Header header  # When the epoch was measured, on the node's clock; the antenna's frame
float64 gps_time_s      # The receiver's own tag: seconds of GPS time since 1980-01-06
GnssSignal[] signals

# From a signal to the one in rear of it on a train's way.
LinkHeader link
string train
# How many blocks are clear for that train beyond the sender, and their length.
uint8 blocks
float64 clear_m
# The train's end-of-train marker has passed the sender, so the block in rear is clear of it.
bool marker_passed
# The serial of the train's claim at the sender.
uint64 serial

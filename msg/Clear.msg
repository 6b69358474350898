# From a signal to those in rear of it.
LinkHeader link
# How many blocks are clear beyond the sender, and their length.
uint8 blocks
float64 clear_m
# The unit whose end-of-train marker has just passed the sender, if any.
string passed_train

# What the integrity node must know again after a restart: whether the train has parted.
uint32 duty
# Why it counts as parted, or empty.
string lost
# The marker loop has opened, so its closing will prove that the train is whole.
bool marker_opened

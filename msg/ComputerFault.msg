# From the simulator to the host: a fault of the computers or of the network between them.
# Only the host of a simulated run listens to it.

# The nodes at exactly this address stop, and start again when it is mended.
uint8 CRASH=0
# The nodes under this address hear only each other and their hardware.
uint8 PARTITION=1
# The clocks of the nodes under this address are ahead by skew_s.
uint8 CLOCK_SKEW=2
# The safe link's messages from and to the nodes under this address are disturbed.
uint8 LINK_NOISE=3

builtin_interfaces/Time stamp
# The message that mends a fault has the same id.
uint32 id
bool mended
uint8 kind
# Empty for every node.
string address
float64 skew_s
# The shares of messages that are lost and that are repeated.
float64 loss
float64 repeat
# Each message is late by delay_s, and by up to jitter_s more.
float64 delay_s
float64 jitter_s

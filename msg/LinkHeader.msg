# Carried by every message that can permit movement, against the threats of EN 50159.
string sender
string receiver
# When the sender started, in microseconds of its clock. A restart begins a new epoch.
uint64 epoch
# Counts the sender's messages within the epoch.
uint64 sequence
# Unix time on the sender's clock.
float64 sent_s
# Authenticates the whole message and the line that both ends run, in hexadecimal.
string mac

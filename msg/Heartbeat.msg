# Over the fibre, between a signal and its partner: a probe, or the answer to one.
# An answer also renews the prober's lease on its own track.
LinkHeader link
bool answer
# When the probe was sent, on the prober's clock.
float64 probe_s
# The prober has just started, and asks for the copy of its closures.
bool starting
# The prober's sections that only an operator may reopen. The partner keeps a copy.
string[] damaged

# Between neighbouring signals, over the fibre: a probe, or the answer to one.
LinkHeader link
bool answer
# When the probe was sent, on the prober's clock.
float64 probe_s

# Along the run. It holds from when the safe front reaches from_m until the safe rear leaves to_m.
float64 from_m
float64 to_m
float64 speed_mps

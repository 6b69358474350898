# What a receiver measured on one signal of one satellite. NaN marks a value that it did not give.

string satellite       # As in RINEX: G05, E11, C23, J02
string code            # RINEX 3 band and attribute: 1C, 2W, 7Q
float64 pseudorange_m
float64 phase_cycles   # Grows with the range
float64 doppler_hz     # Positive for a satellite that approaches
float64 cn0_dbhz       # Carrier-to-noise density
bool slipped           # Lock was lost since the last epoch, so the phase may have jumped

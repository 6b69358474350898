# The broadcast (Klobuchar) model of the ionosphere, in the units of IS-GPS-200.

float64[4] alpha  # Amplitude polynomial
float64[4] beta   # Period polynomial

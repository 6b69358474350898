# A piece of one track, run from from_m to to_m.
string track
float64 from_m
float64 to_m

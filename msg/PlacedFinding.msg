# A finding with its place on the track. An unknown value is NaN.
uint8 LOCATED=0
# There was no usable fix at the time, so the bound is wider.
uint8 COASTING=1
# Another track fits too, and the bound covers it.
uint8 AMBIGUOUS=2
# It has no place: the fixes then lay on no track, or there were none round that time.
uint8 OFF_THE_LINE=3
uint8 OUTSIDE_LOG=4

Finding finding
uint8 placement
string track
float64 offset_m
float64 kilometre
# A Finding rail, facing greater kilometres, or where the line has none, greater offsets.
uint8 rail
float64 latitude
float64 longitude
float64 bound_m
# Findings of one defect on several passes share it. Zero for one that has no place.
uint32 defect

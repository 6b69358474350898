# What the train node must know again after a restart. It is stored before it is acted on.
# The digest of the line that its routes are of.
string line
Duty duty
# A TrainStatus state.
uint8 state
uint8 reversals
# The calls of the runs that are still to come.
Stop[] later_calls
# The present run, after the last one while the train still stands on its routes.
RunMemory[] runs
# Claims that it has given up, and whose signals have yet to say so.
Claim[] releasing
# From this serial on, a claim that is not named here has been released.
uint64 first_serial
# An emergency call: its speed, or infinity, and the Unix time at which it ends.
float64 speed_cap_mps
float64 speed_cap_until_s

# The answer to a claim: one owner's for its part of the route, or the signal's for all of it.

# Something is in the way that will not go by itself: a waiting train, a better claim, a closure.
uint8 BLOCKED=0
# Something is in the way that will pass.
uint8 QUEUED=1
# Free, or booked if that was asked for.
uint8 BOOKED=2
# Locked, with its points detected.
uint8 LOCKED=3
uint8 RELEASED=4

string train
uint64 serial
uint8 state
# The asked_s of the claim that this answers. An authority's life counts from it.
float64 asked_s
# Why the route is not had, for people.
string reason
# The route is out of use, so the train should look for another.
bool closed
# The signal is held at stop on purpose, by the centre or an operator.
bool held
# The exit signal has failed. This route and the next are one block, with no berth between them.
bool exit_bridged

# With LOCKED: how far along the route the train may go.
float64 limit_m
# In moving block: the trains that are ahead on the route, and the serial of each one's claim.
# The train must keep behind each until that one says that it has left.
string[] ahead
uint64[] ahead_serials
# A restriction over the route, or infinity.
float64 speed_limit_mps
# The sections beyond the exit signal are locked too.
bool overlap

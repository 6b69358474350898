# The answer to a RearRequest. It stays true however old it is, as a train never runs backward.
LinkHeader link
uint64 serial
# The claim is released: the whole train is off that route.
bool gone
# Along the route, at the last instant when the train was proved whole.
float64 safe_rear_m
# The least that its speed was then, and the most that it can slow by.
float64 speed_mps
float64 hardest_braking_mps2
# It has the next route locked, so a follower may claim beyond this one.
bool way_on_locked
bool parted

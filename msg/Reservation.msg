# From a signal to an owner of a part of its route: another signal, or a level crossing.
LinkHeader link
Claim claim
# The route itself is locked, so its overlap may be taken.
bool with_overlap
# An operator lets the train in on sight, although detection shows the route occupied.
bool on_sight

# From a sensor, a signal or a station to a section's owner: a hazard on that section.
LinkHeader link
string section
# The part of the section that is affected. With no track, all of it.
TrackSpan place
# What it is, such as "fog" or "fire". A later message with the same cause replaces this one.
string cause
# Zero closes the section, and infinity lifts the restriction.
float64 speed_mps
# Only an operator may lift it.
bool damage

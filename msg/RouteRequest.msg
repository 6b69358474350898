# From a train to the signal that reserves a route.
LinkHeader link
Claim claim

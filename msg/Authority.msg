# From a signal to a train: the answer for a whole route.
LinkHeader link
Grant grant

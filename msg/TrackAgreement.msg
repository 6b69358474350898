# The answer to a TrackRequest: the leg whose track and direction both stations will keep for the train.
LinkHeader link
uint64 serial
string train
# Its place among the legs on offer.
uint16 leg

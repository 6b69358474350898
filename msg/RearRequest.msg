# In moving block, from a train to one ahead of it: where is your rear?
LinkHeader link
# The claim of the train ahead, on the route that the two share.
uint64 serial

# One claim that a signal is serving.
string route
string train
string number
# A Claim level and a Grant state.
uint8 level
uint8 state

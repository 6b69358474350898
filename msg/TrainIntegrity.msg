# Whether the train is whole. Sent on change, and at least once a second.
uint8 UNKNOWN=0
uint8 CONFIRMED=1
uint8 LOST=2

# With CONFIRMED, the latest time at which the train is known to have been whole.
builtin_interfaces/Time stamp
uint8 state
string reason

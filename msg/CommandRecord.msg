# A command that was given, and what came of it.
# It is being repeated until the peers answer.
uint8 SENT=0
uint8 DONE=1
uint8 REFUSED=2
# It was given up with no answer, so it may or may not have been obeyed.
uint8 UNANSWERED=3

# Grows with each command of one desk.
uint64 id
float64 given_s
Command command
uint8 state
string detail

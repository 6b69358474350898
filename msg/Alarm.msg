# Something at the trackside that needs a person.
uint8 SIGNALLING=0
uint8 POWER=1
uint8 LINK=2
uint8 HAZARD=3

uint8 kind
# The id or address of what is wrong.
string subject
string cause

# One input of one node, and all that the node published in answer. Only bags hold these.
uint8 START=0
uint8 MESSAGE=1
uint8 TIMER=2
uint8 REQUEST=3
uint8 RESPONSE=4

string node
uint8 cause
# What the node's own clock read.
float64 clock_s
# Which of the node's subscriptions, timers or service calls, counted from 0 as it made them.
uint32 index
# START: the seed of the node's random source. REQUEST: the service.
string name
# The CDR bytes of the input. START: the parameters that the node was given, as a YAML file.
uint8[] data
RecordedMessage[] outputs

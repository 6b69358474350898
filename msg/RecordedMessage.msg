# A message that a node published, inside a RecordedStep.
string topic
# Its CDR bytes.
uint8[] data

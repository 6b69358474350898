# Something that happened, for the record.
builtin_interfaces/Time stamp
string node
string event
string subject
string detail

# The first message of a recording: what ran, and on which line. It holds no key.
uint32 FORMAT=1

uint32 format
# The line file and the scenario, with the command line's options applied.
string line_yaml
string scenario_yaml
# What every node was configured with besides. NaN if the line was not known to be empty.
string block
string[] units
float64 empty_until_s

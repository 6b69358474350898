# The driver's controls, from a person or from automatic driving. Silence applies the brake.
builtin_interfaces/Time stamp
# From -1, full service brake, to 1, full traction.
float64 lever
# Acknowledges a warning, or a trip once the train stands.
bool acknowledge
bool open_doors

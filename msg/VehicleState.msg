# From the vehicle's own wiring. Sent on change, and at least once a second.
builtin_interfaces/Time stamp
# The serial of the duty that it was put on the line for.
uint32 duty
bool on_line
# How often the active cab has changed in this duty.
uint8 reversals
# The loop through the end-of-train marker is closed.
bool marker_connected
# The driver has isolated the protection.
bool protection_isolated

# Who controls a station area, and what it does without the centre.
uint8 UNKNOWN=0
uint8 CENTRE=1
uint8 FALLBACK=2
uint8 LOCAL=3

# The station's id.
string station
uint8 control
# The name of the local operator who has control.
string local_operator
# Its mode of fall-back: peers, fixed or none.
string fallback
# In the fixed mode, the routes that it sets for every train.
string[] fixed_routes

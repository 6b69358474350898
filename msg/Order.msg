# From the centre or a local operator to a peer, which decides whether to obey.

# To a route's entry signal. While a signal is held, it sets only the routes asked for, each for
# the numbered train, or for any when the number is empty.
uint8 SET_ROUTE=0
# To a signal: put it to stop, take back what the train can still do without, and hold it.
uint8 CANCEL_ROUTE=1
uint8 HOLD_SIGNAL=2
uint8 FREE_SIGNAL=3
# To a point's owner: it stays as it lies.
uint8 DISABLE_POINT=4
uint8 ENABLE_POINT=5
# To a section's owner. Opening also ends a closure for damage.
uint8 CLOSE_SECTION=6
uint8 OPEN_SECTION=7
# To a section's owner. Infinity lifts it.
uint8 LIMIT_SPEED=8
# To a signal: the numbered train may pass it at stop, on sight, over a faulty detection.
uint8 PASS_AT_DANGER=9
# To a train: stop, or with a speed, run on sight. RESUME ends either.
uint8 EMERGENCY_CALL=10
uint8 RESUME=11

LinkHeader link
# Repeats of one order share it.
uint64 id
uint8 kind
# The id of the route, point or section.
string subject
string number
float64 speed_mps
# It lapses after this long unless it is repeated. Zero is for good.
float64 lasts_s

"""Moving block: when a train may be let on to plain track that another still holds."""

from collections.abc import Sequence

from idisra_core.line.model import End
from idisra_nodes.signal.holds import Hold

_QUEUE_GAP_M = 50.0


def may_follow(hold: Hold, leader: Hold, sharers: Sequence[Hold]) -> bool:
    """`sharers` are all that have the section locked, the leader among them."""
    route = hold.route
    if isinstance(route.entry, End):
        return False  # A train is put on the line only where the line is empty.
    if not (leader.proved and leader.claim.integrity_confirmed):
        return False
    if leader.rear_m <= hold.claim.safe_front_m:
        return False
    if isinstance(route.exit, End):
        # A leader that will reverse there could not get out again.
        return bool(leader.claim.resting_rear_m > route.length_m)
    # If all of them come to wait, they must still stand within the berth.
    queue_m = sum(other.claim.length_m + _QUEUE_GAP_M for other in sharers if other is not hold)
    return bool(queue_m + hold.claim.length_m <= route.berth_m)

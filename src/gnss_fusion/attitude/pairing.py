"""Brings together the epochs that separate receivers took at the same moment."""

from collections import deque

from gnss_fusion.raw.observations import Epoch

_TAG_SKEW_S = 0.021
_LONGEST_WAIT_S = 1.0
_MOST_WAITING = 200

Moment = tuple[Epoch, list[Epoch | None]]
"""An epoch of antenna 1, and that of each other antenna if it has one."""


class Pairing:
    def __init__(self, antennas: int) -> None:
        self._queues = [deque[Epoch](maxlen=_MOST_WAITING) for _ in range(antennas)]

    def add(self, antenna: int, epoch: Epoch) -> list[Moment]:
        """The moments that are now complete, or have waited long enough. Antennas count from 0."""
        queue = self._queues[antenna]
        if queue and epoch.gps_time_s < queue[-1].gps_time_s - _LONGEST_WAIT_S:
            queue.clear()  # Time has gone back, as in a looping bag.
        if not queue or epoch.gps_time_s > queue[-1].gps_time_s:
            queue.append(epoch)
        first, *others = self._queues
        moments = []
        while first and (
            first[-1].gps_time_s - first[0].gps_time_s > _LONGEST_WAIT_S
            or all(
                other and other[-1].gps_time_s > first[0].gps_time_s - _TAG_SKEW_S
                for other in others
            )
        ):
            moments.append(self._take())
        return moments

    def flush(self) -> list[Moment]:
        """The moments still waiting, when no more epochs will come."""
        return [self._take() for _ in range(len(self._queues[0]))]

    def _take(self) -> Moment:
        first = self._queues[0].popleft()
        return first, [_nearest(queue, first.gps_time_s) for queue in self._queues[1:]]


def _nearest(queue: deque[Epoch], gps_time_s: float) -> Epoch | None:
    while queue and queue[0].gps_time_s < gps_time_s - _TAG_SKEW_S:
        queue.popleft()
    near = [epoch for epoch in queue if epoch.gps_time_s <= gps_time_s + _TAG_SKEW_S]
    return min(near, key=lambda epoch: abs(epoch.gps_time_s - gps_time_s), default=None)

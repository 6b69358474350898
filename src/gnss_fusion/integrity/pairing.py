"""Brings the two receivers' fixes to a common time."""

from collections import deque

from gnss_fusion.fusion.measurement import Measurement
from idisra_core.line.frame import wrapped

_SAME_EPOCH_S = 0.002
_LONGEST_STEP_S = 2.5
_KEPT = 128


def from_satellites(fix: Measurement | None) -> Measurement | None:
    """The fix, if it is evidence. Dead reckoning would carry on through a parting."""
    return None if fix is None or fix.dead_reckoned else fix


class Pairing:
    """The receivers may differ in rate, phase and delay. Each pair is at a rear fix's time."""

    def __init__(self) -> None:
        self._fronts: deque[Measurement] = deque(maxlen=_KEPT)
        self._rears: deque[Measurement] = deque(maxlen=_KEPT)

    def add(self, fix: Measurement, *, is_front: bool) -> list[tuple[Measurement, Measurement]]:
        """The pairs of front and rear that this fix completes."""
        fronts, rears = self._fronts, self._rears
        own = fronts if is_front else rears
        while own and own[-1].time_s >= fix.time_s:  # A wild time must not block those after it.
            own.pop()
        own.append(fix)
        pairs = []
        while fronts and rears and rears[0].time_s <= fronts[-1].time_s + _SAME_EPOCH_S:
            rear = rears.popleft()
            while len(fronts) > 1 and fronts[1].time_s <= rear.time_s + _SAME_EPOCH_S:
                fronts.popleft()
            early_s = rear.time_s - fronts[0].time_s
            if abs(early_s) <= _SAME_EPOCH_S:
                pairs.append((fronts[0], rear))
            elif early_s > 0 and fronts[1].time_s - fronts[0].time_s <= _LONGEST_STEP_S:
                pairs.append((_between(fronts[0], fronts[1], rear.time_s), rear))
        return pairs


def _between(before: Measurement, after: Measurement, time_s: float) -> Measurement:
    share = (time_s - before.time_s) / (after.time_s - before.time_s)
    return Measurement(
        time_s,
        before.lat + share * (after.lat - before.lat),
        before.lon + share * wrapped(after.lon - before.lon),
        max(before.sigma_m, after.sigma_m),
        before.speed_mps + share * (after.speed_mps - before.speed_mps),
        (before if share < 0.5 else after).course_deg,
    )

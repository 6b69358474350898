"""How fast the end of authority moves on, as it does behind a train in moving block."""

from collections import deque

_STEP_S = 1.0
_STALLED_S = 1.6
_FASTEST_MPS = 150.0
"""A longer step is a new route, and says nothing of the next."""
_STEPS = 3
_UNEVEN = 1.2


class MovingEnd:
    def __init__(self) -> None:
        self._steps: deque[tuple[float, float]] = deque(maxlen=_STEPS + 1)
        self._speed_mps = 0.0

    def record(self, now_s: float, end_m: float) -> None:
        steps = self._steps
        last_s, last_m = steps[-1] if steps else (now_s, end_m - 1.0)
        if end_m == last_m:
            return
        step_s = max(now_s - last_s, _STEP_S / 2)
        latest_mps = (end_m - last_m) / step_s
        if not (0 < latest_mps < _FASTEST_MPS and step_s < 2 * _STALLED_S):
            steps.clear()
        steps.append((now_s, end_m))
        first_s, first_m = steps[0]
        self._speed_mps = 0.0
        if len(steps) > _STEPS and now_s > first_s:
            self._speed_mps = min((end_m - first_m) / (now_s - first_s), latest_mps * _UNEVEN)

    def at(self, now_s: float) -> tuple[float, float]:
        """Its speed, and how far behind it a point is that moves evenly instead of in steps."""
        if not self._speed_mps or (age_s := now_s - self._steps[-1][0]) > _STALLED_S:
            return 0.0, 0.0
        return self._speed_mps, self._speed_mps * max(_STEP_S - age_s, 0.0)

"""Where a train can be, along its run: the estimate, and the safe front and rear."""

import math
from collections import deque
from typing import NamedTuple

from idisra.msg import ProtectionStatus, TrackPosition, TrainIntegrity
from idisra_core.stamps import from_stamp

_STANDING_MPS = 0.1
_STRETCH = 0.005  # Slack in the couplers, as a share of the length.
_ROLL_BACK_M = 2.0
_HISTORY = 64
_STALE_S = 3.0


class _Rear(NamedTuple):
    time_s: float
    safe_m: float
    least_speed_mps: float


class Whereabouts:
    def __init__(self, run: int, front_m: float, bound_m: float, length_m: float) -> None:
        self.run = run
        self.length_m = length_m
        self.front_m = front_m
        self.bound_m = bound_m
        self.first_safe_front_m = front_m + bound_m
        """Beyond this the train goes only by authority, whatever its bound does later."""
        self.speed_mps = 0.0
        self.standing_since_s: float | None = -math.inf
        self.integrity: int = TrainIntegrity.UNKNOWN
        self.stretch_m = length_m * _STRETCH
        self._allowance_m = length_m + self.stretch_m + _ROLL_BACK_M
        self.rear = _Rear(-math.inf, front_m - bound_m - self._allowance_m, 0.0)
        """The last rear that was proved with the train whole. It never moves back."""
        self._unproved: deque[_Rear] = deque(maxlen=_HISTORY)
        self._whole_s = -math.inf
        self._reach_m = -math.inf
        self.reach_s = -math.inf
        self.docked = False
        self.has_moved = False
        """It may no longer stand where the run began."""
        self.is_found = True
        """False from a restart in the middle of the run until the first position."""
        self._located_s = math.inf

    @property
    def safe_front_m(self) -> float:
        return self.front_m + self.bound_m

    @property
    def reach_m(self) -> float:
        return max(self._reach_m, self.safe_front_m)

    @property
    def standing(self) -> bool:
        return self.standing_since_s is not None

    def furthest_front_m(self, now_s: float) -> float:
        """A train that has lost its position runs on while it brakes."""
        return self.reach_m if now_s - self._located_s > _STALE_S else self.safe_front_m

    def stood_for_s(self, now_s: float) -> float:
        return 0.0 if self.standing_since_s is None else now_s - self.standing_since_s

    def on_position(self, position: TrackPosition, now_s: float) -> None:
        figures = position.run_m + position.bound_m + position.speed_mps + position.speed_bound_mps
        usable = position.status >= TrackPosition.COASTING and position.bound_m >= 0
        if position.run != self.run or not usable or not math.isfinite(figures):
            return
        self.front_m, self.bound_m = position.run_m, position.bound_m
        self.speed_mps, self.is_found, self._located_s = abs(position.speed_mps), True, now_s
        if self.speed_mps > _STANDING_MPS:
            self.standing_since_s, self.has_moved = None, True
        elif self.standing_since_s in (None, -math.inf):
            self.standing_since_s = now_s
        rear_m = self.front_m - self.bound_m - self._allowance_m
        least_mps = max(0.0, position.speed_mps - position.speed_bound_mps)
        self._unproved.append(_Rear(from_stamp(position.stamp), rear_m, least_mps))
        self._prove_rear()

    def on_integrity(self, integrity: TrainIntegrity) -> None:
        self.integrity = integrity.state
        if integrity.state == TrainIntegrity.CONFIRMED:
            self._whole_s = from_stamp(integrity.stamp)
            self._prove_rear()

    def on_protection(self, status: ProtectionStatus, now_s: float) -> None:
        if status.run == self.run and math.isfinite(status.reach_m):
            self._reach_m, self.reach_s, self.docked = status.reach_m, now_s, status.docked

    def _prove_rear(self) -> None:
        while self._unproved and self._unproved[0].time_s <= self._whole_s:
            rear = self._unproved.popleft()
            is_back = rear.safe_m < self.rear.safe_m
            self.rear = rear._replace(safe_m=self.rear.safe_m) if is_back else rear

"""What a train's bounded position proves about it and one signal."""

from dataclasses import dataclass
from math import inf, isnan, nan
from typing import NamedTuple

_HARDEST_START_MPS2 = 1.5
_BRAKE_DELAY_S = 1.0


class Position(NamedTuple):
    time_s: float
    """When it was measured."""
    distance_m: float
    """From the front to the signal, and negative beyond it."""
    bound_m: float
    speed_mps: float = nan
    reach_m: float = nan
    """From the front to the furthest that the train itself says it can get."""

    @property
    def is_short(self) -> bool:
        return self.distance_m > self.bound_m

    @property
    def is_past(self) -> bool:
        return self.distance_m < -self.bound_m

    def is_short_at(self, time_s: float, line_speed_mps: float) -> bool:
        """It cannot have reached the signal by then, however it was driven."""
        age_s = max(time_s - self.time_s, 0.0)
        speed_mps = line_speed_mps if isnan(self.speed_mps) else self.speed_mps
        run_m = (speed_mps + _HARDEST_START_MPS2 * age_s / 2) * age_s
        return self.distance_m - run_m > self.bound_m

    def cannot_stop(self, braking_mps2: float) -> bool:
        if self.reach_m <= self.distance_m:
            return False
        stopping_m = self.speed_mps * (_BRAKE_DELAY_S + self.speed_mps / (2 * braking_mps2))
        return stopping_m > self.distance_m + self.bound_m


@dataclass(slots=True)
class Approach:
    """One train on its way to one signal."""

    position: Position
    short_s: float = -inf
    """When it was last provably short."""
    warned: bool = False
    passed: bool = False
    alarmed: bool = False
    hidden_by: tuple[str, ...] | None = None
    """What suppressed the candidate that its passing made, if it made one."""
    red_at_occupancy: bool = False

    def move(self, position: Position) -> None:
        self.position = position
        if position.is_short:
            self.short_s = position.time_s
            self.passed = self.alarmed = self.red_at_occupancy = False
            self.hidden_by = None

    def earliest_passing_s(self) -> float:
        """For a train that is past. One that was never seen short may have started from rest."""
        time_s, distance_m, bound_m, speed_mps, _ = self.position
        if self.short_s == -inf and speed_mps > 0:
            return time_s - 2 * (bound_m - distance_m) / speed_mps
        return self.short_s

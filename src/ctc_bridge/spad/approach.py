"""What a train's bounded position proves about it and one signal."""

from dataclasses import dataclass
from math import inf, isnan, nan, sqrt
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

    def short_until_s(self, line_speed_mps: float) -> float:
        """The soonest that the front can reach the signal, however the train is driven."""
        if not self.is_short:
            return -inf
        speed_mps = line_speed_mps if isnan(self.speed_mps) else self.speed_mps
        gap_m = self.distance_m - self.bound_m
        final_mps = sqrt(speed_mps * speed_mps + 2 * _HARDEST_START_MPS2 * gap_m)
        return self.time_s + (final_mps - speed_mps) / _HARDEST_START_MPS2

    def cannot_stop(self, braking_mps2: float) -> bool:
        if self.reach_m <= self.distance_m:
            return False
        stopping_m = self.speed_mps * (_BRAKE_DELAY_S + self.speed_mps / (2 * braking_mps2))
        return stopping_m > self.distance_m + self.bound_m


@dataclass(slots=True)
class Approach:
    """One train on its way to one signal."""

    position: Position
    last_short: Position | None = None
    warned: bool = False
    passed: bool = False
    alarmed: bool = False
    hidden_by: tuple[str, ...] | None = None
    """What suppressed the candidate that its passing made, if it made one."""
    red_at_occupancy: bool = False

    def move(self, position: Position) -> None:
        self.position = position
        if position.is_short:
            self.last_short = position
            self.passed = self.alarmed = self.red_at_occupancy = False
            self.hidden_by = None

    def earliest_passing_s(self, line_speed_mps: float) -> float:
        """For a train that is past. One that was never seen short may have started from rest."""
        time_s, distance_m, bound_m, speed_mps, _ = self.position
        if self.last_short:
            return min(self.last_short.short_until_s(line_speed_mps), time_s)
        return time_s - 2 * (bound_m - distance_m) / speed_mps if speed_mps > 0 else -inf

"""What the pseudorange filter answers."""

import math
from dataclasses import dataclass
from enum import StrEnum

Vector = tuple[float, float, float]
_UNKNOWN: Vector = (math.nan, math.nan, math.nan)


class Status(StrEnum):
    UNKNOWN = "unknown"
    COASTING = "coasting"
    """Carried on by the motion model: the satellites did not fix a position of their own."""
    SINGLE = "single"
    DIFFERENTIAL = "differential"


@dataclass(frozen=True, slots=True)
class Solution:
    """The vehicle's reference point at one time. With `Status.UNKNOWN` every value is NaN."""

    time_s: float
    """Unix time (UTC)."""
    status: Status = Status.UNKNOWN
    lat: float = math.nan
    lon: float = math.nan
    height_m: float = math.nan
    """Above the WGS 84 ellipsoid."""
    velocity_enu_mps: Vector = _UNKNOWN
    covariance_enu_m2: tuple[Vector, Vector, Vector] = (_UNKNOWN, _UNKNOWN, _UNKNOWN)
    """Includes the errors that persist from one epoch to the next, so do not average solutions."""
    bound_m: float = math.nan
    """The truth is within this horizontal distance. Infinite until a satellite has been spare."""
    satellites: int = 0
    excluded: tuple[str, ...] = ()

    @property
    def speed_mps(self) -> float:
        """Over the ground."""
        return math.hypot(*self.velocity_enu_mps[:2])

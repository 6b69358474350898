"""What a receiver reports. None marks a value that it did not give."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class FixKind(StrEnum):
    """What the receiver claims. The claim can be wrong."""

    NONE = "none"
    DEGRADED = "degraded"
    """Not for use: outside the receiver's own limits of accuracy, typed in, or simulated."""
    SINGLE = "single"
    DIFFERENTIAL = "differential"
    RTK_FLOAT = "rtk_float"
    RTK_FIXED = "rtk_fixed"
    DEAD_RECKONED = "dead_reckoned"


class Fix(NamedTuple):
    """One epoch. `lat` and `lon` are WGS 84 degrees, and NaN exactly when `kind` is NONE."""

    time_s: float
    """Unix time (UTC). While the date is unknown, it counts from 1970-01-01."""
    lat: float
    lon: float
    height_m: float | None = None
    """Above the ellipsoid."""
    kind: FixKind = FixKind.SINGLE
    sigma_east_m: float | None = None
    sigma_north_m: float | None = None
    sigma_up_m: float | None = None
    speed_mps: float | None = None
    course_deg: float | None = None
    """Direction of travel, clockwise from true north."""
    sigma_speed_mps: float | None = None
    climb_mps: float | None = None
    hdop: float | None = None
    satellites: int | None = None

    @classmethod
    def none(cls, time_s: float, satellites: int | None = None) -> "Fix":
        return cls(time_s, math.nan, math.nan, kind=FixKind.NONE, satellites=satellites)

    @property
    def is_usable(self) -> bool:
        return self.kind not in (FixKind.NONE, FixKind.DEGRADED)


@dataclass(frozen=True, slots=True)
class Heading:
    """Where the vehicle points, clockwise from true north."""

    heading_deg: float

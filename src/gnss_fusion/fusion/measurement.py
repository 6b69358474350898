"""What goes into the filters and what comes out, apart from any message type."""

from enum import IntEnum
from math import cos, isfinite, isnan, nan, radians, sin
from typing import NamedTuple

from gnss_fusion.receiver.fix import Fix, FixKind
from gnss_fusion.track.path import Piece

FIX_GAP_S = 2.5
"""With a longer wait between fixes, the train is coasting."""
LOOP_S = 10.0
"""Time that goes back further than this has begun again, as in a looping bag."""
WHEEL_GAP_S = 3.0
"""A wheel sensor that is silent for longer is done without."""

# Along each axis: what is assumed where the receiver gives no figure, and the least believed.
_ASSUMED_SIGMA_M = {
    FixKind.DEAD_RECKONED: 5.0,
    FixKind.SINGLE: 2.0,
    FixKind.DIFFERENTIAL: 1.0,
    FixKind.RTK_FLOAT: 0.7,
    FixKind.RTK_FIXED: 0.3,
}
_LEAST_SIGMA_M = 0.1
_USELESS_SIGMA_M = 1000.0
_IMPOSSIBLE_SPEED_MPS = 200.0


class Measurement(NamedTuple):
    """A fix of the antenna that has passed `measurement`. An unknown value is NaN."""

    time_s: float
    lat: float
    lon: float
    sigma_m: float
    speed_mps: float = nan
    course_deg: float = nan
    dead_reckoned: bool = False
    bound_m: float = nan
    """A solution of the pseudorange filter comes with its own."""


def measurement(
    time_s: float,
    lat: float,
    lon: float,
    kind: FixKind,
    sigmas_m: tuple[float, float] = (nan, nan),
    hdop: float = nan,
    speed_mps: float = nan,
    course_deg: float = nan,
) -> Measurement | None:
    """A receiver's claims as far as they are believed, or None if they are of no use."""
    if kind not in _ASSUMED_SIGMA_M or not (abs(lat) < 89.9 and abs(lon) <= 360.0):
        return None
    if sigmas_m[0] > 0.0 and sigmas_m[1] > 0.0:
        sigma_m = max(*sigmas_m, _LEAST_SIGMA_M)
    else:
        sigma_m = _ASSUMED_SIGMA_M[kind] * (max(1.0, hdop))
    if not (sigma_m < _USELESS_SIGMA_M and isfinite(time_s)):
        return None
    return Measurement(
        time_s,
        lat,
        lon,
        sigma_m,
        speed_mps if 0.0 <= speed_mps < _IMPOSSIBLE_SPEED_MPS else nan,
        course_deg if abs(course_deg) <= 360.0 else nan,
        kind is FixKind.DEAD_RECKONED,
    )


def from_fix(fix: Fix) -> Measurement | None:
    sigmas_m = (fix.sigma_east_m or nan, fix.sigma_north_m or nan)
    motion = (nan if value is None else value for value in (fix.speed_mps, fix.course_deg))
    return measurement(fix.time_s, fix.lat, fix.lon, fix.kind, sigmas_m, fix.hdop or nan, *motion)


def speed_along_mps(fix: Measurement, piece: Piece, sense: float) -> float:
    """The fix's speed along the path, or NaN. `sense` gives the sign where it has no course."""
    if isnan(fix.course_deg):
        return fix.speed_mps if sense >= 0.0 else -fix.speed_mps
    course = radians(fix.course_deg)
    alignment = sin(course) * piece.east + cos(course) * piece.north
    if abs(alignment) > 0.9:  # The map's straight pieces are coarser than the course.
        return fix.speed_mps if alignment > 0.0 else -fix.speed_mps
    return fix.speed_mps * alignment


class Status(IntEnum):
    """Numbered as in TrackPosition."""

    UNKNOWN = 0
    AMBIGUOUS = 1
    COASTING = 2
    LOCATED = 3


class Estimate(NamedTuple):
    """Where the front is. An unknown value is NaN, and `track` is empty off the line."""

    time_s: float
    status: Status = Status.UNKNOWN
    track: str = ""
    offset_m: float = nan
    direction: int = 0
    lat: float = nan
    lon: float = nan
    bound_m: float = nan
    speed_mps: float = nan
    speed_bound_mps: float = nan
    along_m: float = nan
    """The distance along the path that the filter follows."""
    east: float = nan
    north: float = nan
    """With `east`, the unit vector that the train faces."""

"""Two ways to measure a train along its track: on the map, or on the trail that it has left."""

from collections import deque
from collections.abc import Iterable
from itertools import pairwise
from math import copysign, cos, dist, hypot, isnan, nan, radians, sin
from typing import NamedTuple

from gnss_fusion.fusion.measurement import Measurement
from gnss_fusion.track.path import Path
from idisra_core.line.frame import east_north_m

_MAP_ERROR_M = 1.5
"""A map that lies this far aside mismeasures a curve by as much for each radian that it turns."""
_OFF_TRACK_M = 5.0
_OFF_TRACK_SIGMAS = 5.0
_AT_REST_MPS = 0.15
_CRUMB_M = 25.0

_Point = tuple[float, float]


class Separation(NamedTuple):
    """From the rear antenna to the front one, along the track."""

    time_s: float
    distance_m: float
    growth_mps: float
    """The difference of the receivers' own speeds, or NaN."""
    sigma_m: float
    """Of one receiver."""
    doubt_m: float
    """What the ruler itself may be off by."""
    speed_mps: float
    """Of the slower end, or NaN."""


def _speed_mps(fix: Measurement, east: float, north: float) -> float:
    """Signed by a direction along the track, so wagons that roll back count against the front."""
    if isnan(fix.course_deg):
        return 0.0 if fix.speed_mps < _AT_REST_MPS else nan
    course = radians(fix.course_deg)
    return copysign(fix.speed_mps, sin(course) * east + cos(course) * north)


def _separation(
    front: Measurement,
    rear: Measurement,
    distance_m: float,
    ways: tuple[_Point, _Point],
    doubt_m: float,
) -> Separation:
    front_mps, rear_mps = _speed_mps(front, *ways[0]), _speed_mps(rear, *ways[1])
    sigma_m = hypot(front.sigma_m, rear.sigma_m) / 2**0.5
    slower_mps = min(abs(front_mps), abs(rear_mps))
    return Separation(rear.time_s, distance_m, front_mps - rear_mps, sigma_m, doubt_m, slower_mps)


def on_map(
    paths: tuple[Path, Path], near_m: tuple[float, float], front: Measurement, rear: Measurement
) -> Separation | None:
    """None if either fix is off the track.

    Each end has its own copy of the path, which remembers the piece that it was last on.
    """
    places, ways = [], []
    for path, guess_m, fix in zip(paths, near_m, (front, rear), strict=True):
        along_m, left_m = path.project(fix.lat, fix.lon, guess_m)
        if not abs(left_m) <= _OFF_TRACK_M + _OFF_TRACK_SIGMAS * fix.sigma_m:
            return None
        piece = path.piece(along_m)
        places.append(along_m)
        ways.append((piece.east, piece.north))
    doubt_m = _MAP_ERROR_M * dist(*ways)
    return _separation(front, rear, places[0] - places[1], (ways[0], ways[1]), doubt_m)


class Trail:
    """The track under the train, as crumbs that one end drops and the other picks up."""

    def __init__(self, front: Measurement, rears: Iterable[Measurement]) -> None:
        """`rears` begin at the time of `front`. Their way up to it is the train's first shape."""
        self._front = front.lat, front.lon
        self._crumbs: deque[_Point] = deque()
        left_m = float("inf")
        for rear in rears:
            point = rear.lat, rear.lon
            if not self._crumbs or _metres(self._crumbs[-1], point) > _CRUMB_M:
                before_m, left_m = left_m, _metres(point, self._front)
                if left_m > before_m or (self._crumbs and left_m < _CRUMB_M):
                    break
                self._crumbs.append(point)
        self._rear = self._crumbs[0]

    def measure(self, front: Measurement, rear: Measurement) -> Separation:
        ahead, behind = (front.lat, front.lon), (rear.lat, rear.lon)
        if _metres(ahead, self._rear) + _metres(behind, self._front) < _CRUMB_M:
            self._crumbs.reverse()  # The driver has changed ends.
            self._front, self._rear = self._rear, self._front
        inside = list(self._crumbs)
        while inside and not _lies_between(behind, inside[0], inside[1:2] or [ahead]):
            del inside[0]
        while inside and not _lies_between(ahead, inside[-1], inside[-2:-1] or [behind]):
            del inside[-1]
        steps = [east_north_m(*step) for step in pairwise([behind, *inside, ahead])]
        distance_m = sum(hypot(*step) for step in steps)
        # The noise of the crumbs makes the trail a little longer than the track.
        doubt_m = min(len(inside) * front.sigma_m**2 / _CRUMB_M, front.sigma_m * 2)
        return _separation(front, rear, distance_m, (steps[-1], steps[0]), doubt_m)

    def follow(self, front: Measurement, rear: Measurement) -> None:
        """Move the trail along with fixes that are believed."""
        crumbs = self._crumbs
        self._front, self._rear = (front.lat, front.lon), (rear.lat, rear.lon)
        for end, other in ((self._rear, self._front), (self._front, self._rear)):
            while len(crumbs) > 1 and _dot(end, crumbs[0], crumbs[1]) < 0:
                crumbs.popleft()
            if len(crumbs) == 1 and _dot(end, crumbs[0], other) < 0 < _dot(end, other, crumbs[0]):
                crumbs.clear()
            if not crumbs or _metres(end, crumbs[0]) > _CRUMB_M:
                crumbs.appendleft(end)
            crumbs.reverse()


def _metres(one: _Point, other: _Point) -> float:
    return hypot(*east_north_m(one, other))


def _dot(first: _Point, middle: _Point, last: _Point) -> float:
    """Positive when the way from the first point goes on through the middle to the last."""
    (east_in, north_in), (east_on, north_on) = (
        east_north_m(first, middle),
        east_north_m(middle, last),
    )
    return east_in * east_on + north_in * north_on


def _lies_between(end: _Point, crumb: _Point, onward: list[_Point]) -> bool:
    """A crumb close to an antenna would only add the antenna's sideways noise."""
    return _metres(end, crumb) > _CRUMB_M / 2 and _dot(end, crumb, onward[0]) > 0

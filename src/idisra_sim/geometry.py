"""Small measures on the ellipsoid and along tracks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from math import cos, hypot, radians, sin
from typing import Generic, TypeVar

from idisra_core.line.model import Span, Track

_ThingT = TypeVar("_ThingT")
LatLon = tuple[float, float]

_SEMI_MAJOR_AXIS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3


def metres_per_degree(lat: float) -> tuple[float, float]:
    """Eastward and northward, on WGS 84."""
    return _metres_per_degree(round(lat * 1000.0))


@lru_cache(maxsize=8192)
def _metres_per_degree(millidegrees: int) -> tuple[float, float]:
    lat_rad = radians(millidegrees / 1000.0)
    flattening = 1.0 - _ECCENTRICITY_SQUARED * sin(lat_rad) ** 2
    normal_m = radians(_SEMI_MAJOR_AXIS_M) / flattening**0.5
    return normal_m * cos(lat_rad), normal_m * (1.0 - _ECCENTRICITY_SQUARED) / flattening


def east_north_m(origin: LatLon, point: LatLon) -> tuple[float, float]:
    """From one point to another that is near it."""
    east_m, north_m = metres_per_degree(origin[0])
    east_deg = (point[1] - origin[1] + 180.0) % 360.0 - 180.0
    return east_deg * east_m, (point[0] - origin[0]) * north_m


def distance_m(one: LatLon, other: LatLon) -> float:
    return hypot(*east_north_m(one, other))


class Profile:
    """A track's height above its start, from its gradients."""

    def __init__(self, track: Track) -> None:
        self._from_m, self._slopes, self._heights_m = [0.0], [0.0], [0.0]
        for from_m, permille in track.gradients:
            self._heights_m.append(self.height_m(from_m))
            self._from_m.append(from_m)
            self._slopes.append(permille / 1000.0)

    def height_m(self, offset_m: float) -> float:
        index = bisect_right(self._from_m, offset_m, 1) - 1
        return self._heights_m[index] + self._slopes[index] * (offset_m - self._from_m[index])


class Stretches(Generic[_ThingT]):
    """Things that lie along pieces of track, or at places on it. The pieces may overlap."""

    def __init__(self, pieces: Iterable[tuple[Span, _ThingT]]) -> None:
        by_track: dict[str, list[tuple[float, float, _ThingT]]] = {}
        for (track, from_m, to_m), thing in pieces:
            by_track.setdefault(track, []).append((min(from_m, to_m), max(from_m, to_m), thing))
        self._tracks = {}
        for track, found in by_track.items():
            found.sort(key=lambda piece: piece[:2])
            reaches_m = list(accumulate((high_m for _, high_m, _ in found), max))
            self._tracks[track] = ([low_m for low_m, _, _ in found], reaches_m, found)
        self.tracks = frozenset(by_track)

    def within(
        self, track: str, low_m: float, high_m: float
    ) -> Sequence[tuple[float, float, _ThingT]]:
        """The pieces that touch a piece of one track, each with its ends, in order."""
        index = self._tracks.get(track)
        if index is None:
            return ()
        lows_m, reaches_m, pieces = index
        first, last = bisect_left(reaches_m, low_m), bisect_right(lows_m, high_m)
        if last - first <= 1:
            return pieces[first:last]
        return [piece for piece in pieces[first:last] if piece[1] >= low_m]

    def under(self, spans: Iterable[tuple[str, float, float]]) -> list[_ThingT]:
        """The things that touch any of some ascending spans. One may come more than once."""
        found = []
        for track, low_m, high_m in spans:
            if track in self.tracks:
                for piece in self.within(track, low_m, high_m):
                    found.append(piece[2])
        return found

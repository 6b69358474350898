"""Which tracks pass near a point."""

from collections.abc import Sequence
from functools import lru_cache
from math import hypot

import numpy as np
import shapely

from gnss_fusion.track.path import piece_of
from idisra_core.line.frame import metres_per_degree, wrapped
from idisra_core.line.model import UP, Line, Place, Track

_BEYOND_END_M = 0.5
_DETAIL_M = 0.3


class TrackIndex:
    def __init__(self, line: Line) -> None:
        tracks = line.tracks.values()
        self._pieces = [(track, n) for track in tracks for n in range(len(track.points) - 1)]
        ends = np.array([track.points[n : n + 2] for track, n in self._pieces])
        self._lon = float(ends[0, 0, 1])  # Longitudes count from here, to span the date line.
        ends[..., 1] = (ends[..., 1] - self._lon + 180.0) % 360.0 - 180.0
        self._tree = shapely.STRtree(np.asarray(shapely.linestrings(ends)))

    def near(self, lat: float, lon: float, radius_m: float) -> list[Place]:
        """The nearest place on each track that has the point beside it, within the radius."""
        east_m, north_m = metres_per_degree(lat)
        x, y, dx, dy = lat, wrapped(lon - self._lon), radius_m / north_m, radius_m / east_m
        found: dict[str, tuple[float, float, float]] = {}
        for number in sorted(self._tree.query(shapely.box(x - dx, y - dy, x + dx, y + dy))):
            track, n = self._pieces[number]
            low_m, high_m = track.offsets_m[n : n + 2]
            along_m, left_m = piece_of(track, UP, 0.0, (low_m + high_m) / 2.0).project(lat, lon)
            foot_m = min(max(along_m, low_m), high_m)
            beyond_m = max(-along_m, along_m - track.length_m)
            hit = (hypot(along_m - foot_m, left_m), foot_m, beyond_m)
            if hit[0] <= radius_m:
                found[track.id] = min(found.get(track.id, hit), hit)
        beside = {track: hit for track, hit in found.items() if hit[2] <= _BEYOND_END_M}
        return [Place(track, hit[1]) for track, hit in (beside or found).items()]


@lru_cache(maxsize=4)
def index_of(line: Line) -> TrackIndex:
    return TrackIndex(line)


def apart_m(one: Sequence[Track], other: Sequence[Track]) -> float:
    """The furthest that two ways between the same tracks lie from each other."""
    origin = one[0].points[0]
    east_m, north_m = metres_per_degree(origin[0])

    def shape(tracks: Sequence[Track]) -> shapely.Geometry:
        offsets = ((np.array(track.points) - origin + 180.0) % 360.0 - 180.0 for track in tracks)
        lines = shapely.MultiLineString([each * (north_m, east_m) for each in offsets])
        return lines.simplify(_DETAIL_M, preserve_topology=False)

    return float(shapely.hausdorff_distance(shape(one), shape(other)))

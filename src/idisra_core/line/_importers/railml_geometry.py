"""The points of railML's tracks: from its coordinates where they trace them, else drawn."""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from pyproj import Transformer
from pyproj.exceptions import ProjError

from idisra_core.line._geodesy import LatLon, distance_m, from_east_north, offsets_m
from idisra_core.line._importers.draft import Draft, DraftTrack
from idisra_core.line._importers.railml_topology import SourceTrack, Topology
from idisra_core.line._importers.xml_tree import Element

_NOWHERE = (0.01, 0.01)
_LENGTH_TOLERANCE = 0.02
_MAX_GAP_M = 25.0
_ON_CENTRE_LINE = ("trackBegin", "trackEnd", "switch", "crossing", "geoMapping")


def add_tracks(infrastructure: Element, topology: Topology, draft: Draft) -> None:
    # Writers disagree on the order of the axes, and only the right one gives the right lengths.
    for swapped in (False, True):
        if points := _traced(topology, draft, swapped):
            draft.tracks = {id: DraftTrack.through(line) for id, line in points.items()}
            return
    from idisra_core.line._importers.schematic import draw

    known = (_lat_lon(ocp, swapped=False) for ocp in infrastructure.all("ocp"))
    origin = next(filter(None, known), _NOWHERE)
    for id, drawn in draw(topology.plan).items():
        draft.tracks[id] = DraftTrack.through(from_east_north(origin, *point) for point in drawn)
    draft.assume(
        "No map coordinates trace the tracks; they are drawn to their lengths, not in their place",
        infrastructure.get("id") or infrastructure.tag,
    )


def _traced(topology: Topology, draft: Draft, swapped: bool) -> dict[str, list[LatLon]] | None:
    points: dict[str, list[LatLon]] = {}
    for track in topology.tracks:
        points |= _pieces(track, swapped)
    if len(points) < len(topology.plan.lengths_m):
        return None
    for connection in draft.connections.values():
        indices = [(points[end.track], min(-end.direction, 0)) for end in connection.ends]
        meeting = indices[0][0][indices[0][1]]
        for line, index in indices:
            if distance_m(line[index], meeting) > _MAX_GAP_M:
                return None
            line[index] = meeting
    fits = all(
        math.isclose(offsets_m(line)[-1], topology.plan.lengths_m[id], rel_tol=_LENGTH_TOLERANCE)
        or 0.1 < offsets_m(line)[-1] < topology.plan.lengths_m[id] + 2.0 < 50.0
        for id, line in points.items()
    )
    # A loop that has coordinates only at its ends would lie on the main line.
    are_apart = len({frozenset(line) for line in points.values()}) == len(points)
    return points if fits and are_apart else None


def _pieces(track: SourceTrack, swapped: bool) -> Iterator[tuple[str, list[LatLon]]]:
    known = {
        element.number("pos", 0.0): point
        for element in track.element.all()
        if element.tag in _ON_CENTRE_LINE and (point := _lat_lon(element, swapped))
    }
    if not {track.cuts_m[0], track.cuts_m[-1]} <= known.keys():
        return
    positions_m = sorted(known)
    lats, lons = zip(*(known[m] for m in positions_m), strict=True)
    for piece, from_m, to_m in zip(track.pieces, track.cuts_m, track.cuts_m[1:], strict=False):
        at = [from_m, *(m for m in positions_m if from_m < m < to_m), to_m]
        along = (np.interp(at, positions_m, axis).tolist() for axis in (lats, lons))
        yield piece, list(zip(*along, strict=True))


def _lat_lon(element: Element, swapped: bool) -> LatLon | None:
    if (coordinate := element.child("geoCoord")) is None:
        return None
    try:
        first, second = map(float, coordinate.get("coord").split()[:2])
        code = int(coordinate.get("epsgCode").replace("/", ":").rpartition(":")[2] or 4326)
        lat, lon = _to_wgs84(code)(*((second, first) if swapped else (first, second)))
    except (ValueError, ProjError):
        return None
    return (lat, lon) if abs(lat) <= 89.0 and abs(lon) <= 180.0 else None


@cache
def _to_wgs84(epsg_code: int) -> Callable[[float, float], LatLon]:
    return Transformer.from_crs(f"EPSG:{epsg_code}", "EPSG:4326").transform

"""Puts signals and level crossings into station areas of a size that one process can host."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeVar

from idisra_core.line._geodesy import LatLon, on_sphere_m
from idisra_core.line._importers.draft import Draft, DraftStation, unused_id

_MAX_AREA_NODES = 48
_MAX_AREA_EXTENT_M = 20_000.0
_STATION_REACH_M = 8000.0

_Key = TypeVar("_Key")


def assign_areas(draft: Draft, positions: Mapping[_Key, LatLon]) -> dict[_Key, str]:
    """The station of each element. Those that no station can take get new areas."""
    points = {key: on_sphere_m(position) for key, position in positions.items()}
    centres = {id: on_sphere_m(station.position) for id, station in draft.stations.items()}
    claimed: dict[str | None, list[tuple[float, _Key]]] = defaultdict(list)
    for key, point in points.items():
        distances = ((math.dist(point, centre), id) for id, centre in centres.items())
        distance_m, nearest = min(distances, default=(math.inf, ""))
        claimed[nearest if distance_m < _STATION_REACH_M else None].append((distance_m, key))
    areas: dict[_Key, str] = {}
    for station, members in claimed.items():
        keys = [key for _, key in sorted(members, key=lambda member: member[0])]
        if station is not None:
            areas |= dict.fromkeys(keys[:_MAX_AREA_NODES], station)
            keys = keys[_MAX_AREA_NODES:]
        for group in _halved(keys, points):
            id = unused_id(f"{station}_outer" if station else "area", draft.stations)
            middle = sorted(positions[key] for key in group)[len(group) // 2]
            draft.stations[id] = DraftStation(middle)
            draft.assume("An area is added for signals that no station can take", id)
            areas |= dict.fromkeys(group, id)
    return areas


def _halved(keys: list[_Key], points: Mapping[_Key, tuple[float, ...]]) -> Iterator[list[_Key]]:
    """Halve a group across its longest side until each part is small enough."""
    if not keys:
        return
    extents = [max(axis) - min(axis) for axis in zip(*(points[key] for key in keys), strict=True)]
    if len(keys) <= _MAX_AREA_NODES and max(extents) <= _MAX_AREA_EXTENT_M:
        yield keys
        return
    longest = extents.index(max(extents))
    keys = sorted(keys, key=lambda key: points[key][longest])
    yield from _halved(keys[: len(keys) // 2], points)
    yield from _halved(keys[len(keys) // 2 :], points)

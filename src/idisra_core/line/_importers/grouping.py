"""Groups of things that are linked, or that lie close together."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from itertools import product
from typing import TypeVar

from idisra_core.line._geodesy import LatLon, on_sphere_m

_Key = TypeVar("_Key", bound=Hashable)

# scipy has both, but loading it takes longer than importing most lines.


def linked_groups(keys: Iterable[_Key], links: Iterable[tuple[_Key, _Key]]) -> list[list[_Key]]:
    """Groups and their members keep the order of `keys`."""
    parents = {key: key for key in keys}

    def root(key: _Key) -> _Key:
        while parents[key] != key:
            parents[key] = parents[parents[key]]
            key = parents[key]
        return key

    for a, b in links:
        parents[root(b)] = root(a)
    groups: dict[_Key, list[_Key]] = defaultdict(list)
    for key in parents:
        groups[root(key)].append(key)
    return list(groups.values())


def nearby_groups(positions: Mapping[_Key, LatLon], within_m: float) -> list[list[_Key]]:
    """Each member of a group lies within `within_m` of another."""
    points = {key: on_sphere_m(position) for key, position in positions.items()}
    cells: dict[tuple[int, ...], list[_Key]] = defaultdict(list)
    links: list[tuple[_Key, _Key]] = []
    for key, point in points.items():
        cell = tuple(math.floor(axis / within_m) for axis in point)
        for near in product(*((n - 1, n, n + 1) for n in cell)):
            others = cells.get(near, ())
            links += (
                (key, other) for other in others if math.dist(point, points[other]) <= within_m
            )
        cells[cell].append(key)
    return linked_groups(points, links)

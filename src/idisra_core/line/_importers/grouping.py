"""Groups of things that are linked, or that lie close together."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from idisra_core.line._geodesy import LatLon, on_sphere_m

_Key = TypeVar("_Key", bound=Hashable)


def linked_groups(keys: Iterable[_Key], links: Iterable[tuple[_Key, _Key]]) -> list[list[_Key]]:
    """Groups and their members keep the order of `keys`."""
    sets = DisjointSet(keys)
    for a, b in links:
        sets.merge(a, b)
    groups: dict[_Key, list[_Key]] = {}
    for key in sets:
        groups.setdefault(sets[key], []).append(key)
    return list(groups.values())


def nearby_groups(positions: Mapping[_Key, LatLon], within_m: float) -> list[list[_Key]]:
    """Each member of a group lies within `within_m` of another."""
    keys = list(positions)
    if not keys:
        return []
    pairs = KDTree([on_sphere_m(point) for point in positions.values()]).query_pairs(within_m)
    return linked_groups(keys, ((keys[a], keys[b]) for a, b in pairs))

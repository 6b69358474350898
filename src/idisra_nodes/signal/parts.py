"""How a route is shared out among its owners."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from idisra_core.layout.model import OVERLAP_M, Layout, PointUse, Route, SectionUse


@dataclass(frozen=True)
class Part:
    """What one signal owns of a route."""

    sections: tuple[SectionUse, ...]
    points: tuple[PointUse, ...]
    flank: tuple[PointUse, ...]
    overlap: tuple[str, ...]
    until_m: float
    """The owner is done with a train once its rear is past this."""

    @property
    def only_overlap(self) -> bool:
        return not (self.sections or self.points or self.flank)


@lru_cache(maxsize=8192)
def parts_of(layout: Layout, route: Route) -> Mapping[str, Part]:
    """The parts of a route, by their owner's address."""

    def owner(section: str) -> str:
        return layout.sections[section].owner

    def point_owner(use: PointUse) -> str:
        return owner(layout.point_sections[use.point])

    last = max((use for use in route.sections if use.run_over), key=lambda use: use.to_m)
    owners = [owner(use.section) for use in route.sections]
    owners += [*map(point_owner, route.points + route.flank), *map(owner, route.overlap)]
    parts = {}
    for address in dict.fromkeys(owners):
        sections = tuple(use for use in route.sections if owner(use.section) == address)
        points = tuple(use for use in route.points if point_owner(use) == address)
        flank = tuple(use for use in route.flank if point_owner(use) == address)
        overlap = tuple(section for section in route.overlap if owner(section) == address)
        ends = [use.to_m for use in sections] + [use.to_m for use in points + flank]
        if last in sections:
            ends.append(route.length_m + OVERLAP_M)
        if overlap:
            ends.append(route.length_m)
        parts[address] = Part(sections, points, flank, overlap, max(ends))
    return parts

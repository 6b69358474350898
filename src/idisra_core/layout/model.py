"""The interlocking's view of a line. A distance along a route counts from the route's start."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from idisra_core.line.model import End, Gradient, Span, SpeedLimit

OVERLAP_M = 50.0
"""How far beyond a signal the track is kept clear as a margin."""


@dataclass(frozen=True)
class Section:
    """The unit of locking and of train detection. Sections tile the track without overlap."""

    id: str
    owner: str
    """The address of the signal that alone locks it and works its points."""
    spans: tuple[Span, ...]
    connections: tuple[str, ...]
    """The switches, slips and diamonds in it."""


class SectionUse(NamedTuple):
    """A section that a route needs to itself until the train's rear is past `to_m`."""

    section: str
    from_m: float
    to_m: float
    run_over: bool = True
    """False for one that the train only fouls."""


class PointUse(NamedTuple):
    """A point that a route needs in one position until the train's rear is past `to_m`."""

    point: str
    position: int
    to_m: float


class CrossingUse(NamedTuple):
    crossing: str
    at_m: float


class PlatformUse(NamedTuple):
    platform: str
    from_m: float
    to_m: float


@dataclass(frozen=True, eq=False)
class Route:
    """The way from one signal to the next that faces the same way, or from or to a track's end."""

    id: str
    signal: str
    """The address of the signal that reserves it: the entry signal where there is one."""
    entry: str | End
    """A signal's id, or the buffer stop or boundary that the route leads away from."""
    exit: str | End
    spans: tuple[Span, ...]
    length_m: float
    sections: tuple[SectionUse, ...]
    points: tuple[PointUse, ...]
    flank: tuple[PointUse, ...]
    """Points off the route that turn other movements away from it."""
    overlap: tuple[str, ...]
    """Sections with points or crossings that lie within the overlap beyond the exit signal."""
    crossings: tuple[CrossingUse, ...]
    platforms: tuple[PlatformUse, ...]
    speed_limits: tuple[SpeedLimit, ...]
    gradients: tuple[Gradient, ...]
    """From zero, and positive uphill for a train on this route."""
    following: tuple[str, ...]
    """The routes that start at its exit signal."""
    berth_m: float
    """The longest train that may wait at the exit signal with no risk of deadlock; often zero."""
    wrong_way: bool
    """It runs against the direction of a berth. No train may depend on getting such a route."""


@dataclass(frozen=True, eq=False)
class Layout:
    sections: Mapping[str, Section]
    routes: Mapping[str, Route]
    point_sections: Mapping[str, str]
    """The section of each switch and slip."""
    routes_from: Mapping[str | End, tuple[str, ...]]
    """The routes with each entry."""
    sections_of: Mapping[str, tuple[str, ...]]
    """The sections of each owner, by address. Every signal is listed."""
    neighbours: Mapping[str, tuple[str, ...]]
    """For each signal's address, the signals next to it along the track. It is symmetric."""

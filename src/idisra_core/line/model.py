"""The line as it is built: tracks, how they connect, and what stands beside them.

An offset is the geodesic distance from a track's first point. A direction is UP, toward greater
offsets, or DOWN. Ids are unique within their kind, and addresses within the line.
"""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

UP = 1
DOWN = -1


class End(NamedTuple):
    """One end of a track, named by the direction of travel that reaches it."""

    track: str
    direction: int

    def __str__(self) -> str:
        return f"{self.track}.{'end' if self.direction == UP else 'start'}"


class Place(NamedTuple):
    track: str
    offset_m: float


class Span(NamedTuple):
    """A piece of one track. Where order matters, it is run from `from_m` to `to_m`."""

    track: str
    from_m: float
    to_m: float

    @property
    def length_m(self) -> float:
        return abs(self.to_m - self.from_m)

    @property
    def direction(self) -> int:
        return UP if self.to_m >= self.from_m else DOWN


class SpeedLimit(NamedTuple):
    from_m: float
    to_m: float
    speed_mps: float


class Gradient(NamedTuple):
    """Holds from `from_m` to the next one. Positive rises in the UP direction."""

    from_m: float
    permille: float


class Move(NamedTuple):
    """A way through a connection: its position, and the track and direction that it leads to."""

    connection: str
    position: int
    track: str
    direction: int


@dataclass(frozen=True)
class Track:
    id: str
    points: tuple[tuple[float, float], ...]
    """Latitude and longitude in degrees, WGS 84."""
    offsets_m: tuple[float, ...]
    """The offset of each point, strictly increasing from zero."""
    speed_limits: tuple[SpeedLimit, ...]
    """In order, covering the whole track."""
    gradients: tuple[Gradient, ...] = ()
    name: str = ""
    kilometres: tuple[float, float] | None = None
    """The line's kilometre at the start and at the end, where it is known."""
    preferred_direction: int = 0
    """UP or DOWN where the line has a normal direction of running, else 0."""
    siding: bool = False
    """Through traffic keeps off it where it can."""

    @property
    def length_m(self) -> float:
        return self.offsets_m[-1]

    def lat_lon(self, offset_m: float) -> tuple[float, float]:
        """The point at an offset. Beyond an end, the last piece is carried straight on."""
        offsets = self.offsets_m
        index = bisect_right(offsets, offset_m, 1, len(offsets) - 1)
        (lat0, lon0), (lat1, lon1) = self.points[index - 1], self.points[index]
        share = (offset_m - offsets[index - 1]) / (offsets[index] - offsets[index - 1])
        east = (lon1 - lon0 + 180.0) % 360.0 - 180.0
        return lat0 + share * (lat1 - lat0), (lon0 + share * east + 180.0) % 360.0 - 180.0


class ConnectionKind(StrEnum):
    JOINT = "joint"
    SWITCH = "switch"
    DIAMOND = "diamond"
    SLIP = "slip"


@dataclass(frozen=True)
class Connection:
    """A place where track ends meet. Each path joins two of them, and is run both ways.

    A switch or slip is one point machine, whose position is the index of the path that is set.
    Position 0 is normal.
    """

    id: str
    kind: ConnectionKind
    paths: tuple[tuple[End, End], ...]
    name: str = ""

    @property
    def movable(self) -> bool:
        return self.kind in (ConnectionKind.SWITCH, ConnectionKind.SLIP)

    @property
    def ends(self) -> tuple[End, ...]:
        return tuple(dict.fromkeys(end for path in self.paths for end in path))


@dataclass(frozen=True)
class Signal:
    id: str
    address: str
    track: str
    offset_m: float
    direction: int
    """The direction of the trains that it governs."""
    name: str = ""
    virtual: bool = False
    """A stop marker with no lamp, such as the importer adds. It works like any other signal."""


@dataclass(frozen=True)
class Platform:
    id: str
    station: str
    spans: tuple[Span, ...]
    name: str = ""


@dataclass(frozen=True)
class LevelCrossing:
    id: str
    address: str
    places: tuple[Place, ...]
    """Where the road meets each track. They share one set of barriers."""
    name: str = ""


@dataclass(frozen=True)
class Tunnel:
    id: str
    spans: tuple[Span, ...]
    name: str = ""


@dataclass(frozen=True)
class Sensor:
    id: str
    address: str
    place: Place
    name: str = ""
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Permitted ranges that differ from the node's defaults, by SensorReading field."""


@dataclass(frozen=True)
class Station:
    """A station and the area round it. Each signal and level crossing is in one such area."""

    id: str
    address: str
    junction: str
    lat: float
    lon: float
    name: str = ""


@dataclass(frozen=True)
class Junction:
    """The top layer: a group of station areas."""

    id: str
    address: str
    name: str = ""


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    digest: str
    """A hash of the content. Nodes that differ in it refuse each other."""
    tracks: Mapping[str, Track]
    connections: Mapping[str, Connection] = field(default_factory=dict)
    signals: Mapping[str, Signal] = field(default_factory=dict)
    platforms: Mapping[str, Platform] = field(default_factory=dict)
    level_crossings: Mapping[str, LevelCrossing] = field(default_factory=dict)
    tunnels: Mapping[str, Tunnel] = field(default_factory=dict)
    sensors: Mapping[str, Sensor] = field(default_factory=dict)
    stations: Mapping[str, Station] = field(default_factory=dict)
    junctions: Mapping[str, Junction] = field(default_factory=dict)
    buffer_stops: frozenset[End] = frozenset()
    """Any other end without a connection is a boundary, where the line goes on unmodelled."""
    time_zone: str = "UTC"

    def moves(self, end: End) -> tuple[Move, ...]:
        """Where a train that reaches `end` can go on to."""
        return self._moves.get(end, ())

    @cached_property
    def station_addresses(self) -> frozenset[str]:
        return frozenset(station.address for station in self.stations.values())

    @cached_property
    def _moves(self) -> dict[End, tuple[Move, ...]]:
        moves: dict[End, tuple[Move, ...]] = {}
        for connection in self.connections.values():
            for position, path in enumerate(connection.paths):
                for near, far in (path, path[::-1]):
                    move = Move(connection.id, position, far.track, -far.direction)
                    moves[near] = (*moves.get(near, ()), move)
        return moves

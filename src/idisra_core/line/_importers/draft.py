"""A line on its way in: what a source says, and what had to be assumed."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from idisra_core.line._geodesy import LatLon, offsets_m
from idisra_core.line.model import UP, Connection, ConnectionKind, End, Gradient, Place, Span, Track

TrackPath = tuple[End, End]
COORDINATE_DECIMALS = 8
"""About a millimetre."""


@dataclass
class DraftTrack:
    points: list[LatLon]
    offsets_m: list[float]
    name: str = ""
    siding: bool = False
    preferred_direction: int = 0
    speeds_kmh: list[tuple[float, float, float]] = field(default_factory=list)
    """From, to and speed. They may overlap, where the lowest holds, and may leave gaps."""
    gradients: list[Gradient] = field(default_factory=list)
    kilometres: tuple[float, float] | None = None

    @classmethod
    def through(cls, points: Iterable[LatLon]) -> "DraftTrack":
        """Its points are rounded as the file will hold them, so its offsets are final."""
        rounded = [
            (round(a, COORDINATE_DECIMALS), round(b, COORDINATE_DECIMALS)) for a, b in points
        ]
        return cls(rounded, offsets_m(rounded))

    @property
    def length_m(self) -> float:
        return self.offsets_m[-1]


class DraftSignal(NamedTuple):
    place: Place
    direction: int
    name: str = ""
    virtual: bool = False


class DraftStation(NamedTuple):
    position: LatLon
    name: str = ""


class DraftPlatform(NamedTuple):
    station: str
    spans: list[Span]
    name: str = ""


class DraftStop(NamedTuple):
    """Where trains stop at a platform whose extent is not given."""

    station: str
    place: Place
    name: str = ""


class DeclaredRoute(NamedTuple):
    """A route that the source lists. The line keeps none, as it derives its own."""

    id: str
    name: str
    entry: str | End
    """A signal's id, or the track end that stands for a signal that only marked it."""
    exit: str | End
    switches: tuple[str, ...]


@dataclass
class Draft:
    credit: str = ""
    tracks: dict[str, DraftTrack] = field(default_factory=dict)
    connections: dict[str, Connection] = field(default_factory=dict)
    buffer_stops: set[End] = field(default_factory=set)
    signals: dict[str, DraftSignal] = field(default_factory=dict)
    stations: dict[str, DraftStation] = field(default_factory=dict)
    platforms: dict[str, DraftPlatform] = field(default_factory=dict)
    stops: dict[str, DraftStop] = field(default_factory=dict)
    road_crossings: dict[str, Place] = field(default_factory=dict)
    """One for each track that a road crosses."""
    tunnels: dict[str, tuple[str, list[Span]]] = field(default_factory=dict)
    kilometre_marks: list[tuple[Place, float]] = field(default_factory=list)
    turnout_speeds_kmh: dict[End, float] = field(default_factory=dict)
    declared_routes: list[DeclaredRoute] = field(default_factory=list)
    end_markers: dict[str, End] = field(default_factory=dict)
    """Signals that were left out as they only mark a track's end."""
    assumptions: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """The objects that each assumption was made for."""

    def assume(self, what: str, subject: object) -> None:
        self.assumptions[what].append(str(subject))

    def point(self, end: End) -> LatLon:
        return self.tracks[end.track].points[-1 if end.direction == UP else 0]

    def lat_lon(self, place: Place) -> LatLon:
        track = self.tracks[place.track]
        return Track("", tuple(track.points), tuple(track.offsets_m), ()).lat_lon(place.offset_m)

    def connect(self, id: str, paths: Sequence[TrackPath], name: str = "") -> None:
        """Add the kind of connection that has these paths. The first is the normal one."""
        ends = {end for path in paths for end in path}
        toes = [end for end in paths[0] if all(end in path for path in paths)]
        if len(paths) == 1:
            kind = ConnectionKind.JOINT
        elif toes:
            kind = ConnectionKind.SWITCH
            paths = [path if path[0] == toes[0] else (path[1], path[0]) for path in paths]
        else:
            kind = ConnectionKind.DIAMOND if len(ends) == 2 * len(paths) else ConnectionKind.SLIP
        id = unused_id(id, self.connections)
        self.connections[id] = Connection(id, kind, tuple(paths), name)


def unused_id(wanted: str, taken: Container[str]) -> str:
    """`wanted`, made fit for a line file, with a number after it if it is taken."""
    stem = "".join(c if c.isprintable() and c != ";" else "_" for c in wanted).strip()[:150] or "_"
    id, number = stem, 1
    while id in taken:
        number += 1
        id = f"{stem}_{number}"
    return id

"""Builds and checks a line file's tracks and connections, and resolves references to them."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise

from idisra_core.line import _geodesy
from idisra_core.line._schema import LineFile, PlaceEntry, SpanEntry, SpeedLimitEntry, TrackEntry
from idisra_core.line.model import (
    DOWN,
    UP,
    Connection,
    ConnectionKind,
    End,
    Gradient,
    Place,
    Span,
    SpeedLimit,
    Track,
)
from idisra_core.yaml_file import Location, YamlDocument, suggestion

DIRECTIONS = {"up": UP, "down": DOWN, None: 0}
MAX_GAP_M = 1.0
"""How far apart the ends in one connection may lie."""
_ROUNDING_M = 0.5
"""An offset this far past a track's end means the end."""
_END_NAMES = {"start": DOWN, "end": UP}


def hairpin(
    switch: Connection, points_of: Callable[[str], Sequence[_geodesy.LatLon]]
) -> tuple[End, End] | None:
    """A path that turns back while another is straight, as when a leg is named as the toe."""
    if switch.kind is not ConnectionKind.SWITCH:
        return None
    bearings_deg = {
        end: _geodesy.bearing_deg(*points_of(end.track)[:: -end.direction][:2])
        for end in switch.ends
    }
    turns_deg = {
        (a, b): abs((bearings_deg[a] - bearings_deg[b]) % 360 - 180) for a, b in switch.paths
    }
    sharpest = max(turns_deg, key=turns_deg.__getitem__)
    return sharpest if turns_deg[sharpest] > 150 and min(turns_deg.values()) < 30 else None


class TrackPlan:
    """The tracks of a file. Each method that takes a location raises InputError for it."""

    def __init__(self, file: LineFile, document: YamlDocument) -> None:
        self._file = file
        self._error = document.error
        self._users: dict[End, str] = {}
        self.tracks = {id: self._track(id, entry) for id, entry in sorted(file.tracks.items())}
        self.connections: dict[str, Connection] = {}
        for location, connection in self._connections():
            self._connect(location, connection)
        self.buffer_stops = frozenset(self._buffer_stops())

    def place(self, entry: PlaceEntry, at: Location) -> Place:
        length_m = self._known(entry.track, (*at, "track")).length_m
        return Place(entry.track, self._offset(entry.offset_m, length_m, (*at, "offset_m")))

    def span(self, entry: SpanEntry, at: Location) -> Span:
        length_m = self._known(entry.track, (*at, "track")).length_m
        return Span(entry.track, *self._range(entry, length_m, at))

    def lat_lon(self, place: Place) -> _geodesy.LatLon:
        return self.tracks[place.track].lat_lon(place.offset_m)

    def _known(self, track: str, at: Location) -> Track:
        if track not in self.tracks:
            raise self._error(at, f"unknown track {track!r}{suggestion(track, self.tracks)}")
        return self.tracks[track]

    def _offset(self, offset_m: float, length_m: float, at: Location) -> float:
        if offset_m > length_m + _ROUNDING_M:
            raise self._error(at, f"{offset_m:g} m is beyond the track's end at {length_m:.1f} m")
        return min(offset_m, length_m)

    def _range(
        self, entry: SpanEntry | SpeedLimitEntry, length_m: float, at: Location
    ) -> tuple[float, float]:
        from_m = self._offset(entry.from_m, length_m, (*at, "from_m"))
        to_m = length_m if entry.to_m is None else self._offset(entry.to_m, length_m, (*at, "to_m"))
        if to_m <= from_m:
            raise self._error(at, "to_m should be greater than from_m")
        return from_m, to_m

    def _track(self, id: str, entry: TrackEntry) -> Track:
        at = ("tracks", id)
        points = entry.lat_lon
        if points is None:
            if (origin := self._file.origin) is None:
                raise self._error((*at, "east_north_m"), "needs the line's origin: [lat, lon]")
            points = [_geodesy.from_east_north(origin, *p) for p in entry.east_north_m or ()]
        distinct = dict(zip(_geodesy.offsets_m(points), points, strict=True)) if points else {}
        if len(distinct) < 2:
            raise self._error(at, "needs at least two different points")
        length_m = max(distinct)
        return Track(
            id=id,
            points=tuple(distinct.values()),
            offsets_m=tuple(distinct),
            speed_limits=self._speed_limits(entry, length_m, at),
            gradients=self._gradients(entry, length_m, at),
            name=entry.name,
            kilometres=entry.kilometres,
            preferred_direction=DIRECTIONS[entry.preferred_direction],
            siding=entry.siding,
        )

    def _speed_limits(
        self, entry: TrackEntry, length_m: float, at: Location
    ) -> tuple[SpeedLimit, ...]:
        """The track's speed, except where it has limits. Where those overlap, the lowest holds."""
        given = [
            (*self._range(limit, length_m, (*at, "speed_limits", index)), limit.speed_kmh)
            for index, limit in enumerate(entry.speed_limits)
        ]
        edges = sorted({0.0, length_m, *(edge for limit in given for edge in limit[:2])})
        limits: list[SpeedLimit] = []
        for from_m, to_m in pairwise(edges):
            speed_kmh = min(
                (speed for start, end, speed in given if start <= from_m < end),
                default=entry.speed_kmh or self._file.speed_kmh,
            )
            if speed_kmh is None:
                raise self._error(at, "needs speed_kmh, here or for the whole line")
            continues = limits and limits[-1].speed_mps == speed_kmh / 3.6
            start_m = limits.pop().from_m if continues else from_m
            limits.append(SpeedLimit(start_m, to_m, speed_kmh / 3.6))
        return tuple(limits)

    def _gradients(self, entry: TrackEntry, length_m: float, at: Location) -> tuple[Gradient, ...]:
        gradients: list[Gradient] = []
        for index, gradient in enumerate(entry.gradients):
            here = (*at, "gradients", index, "from_m")
            from_m = self._offset(gradient.from_m, length_m, here)
            if gradients and from_m <= gradients[-1].from_m:
                raise self._error(here, "should be greater than that of the gradient before it")
            gradients.append(Gradient(from_m, gradient.permille))
        if gradients and gradients[0].from_m > 0.0:
            gradients.insert(0, Gradient(0.0, 0.0))
        return tuple(gradients)

    def _end(self, text: str, at: Location) -> End:
        track, _, name = text.rpartition(".")
        if name not in _END_NAMES:
            raise self._error(at, f"{text!r} should be a track's end: TRACK.start or TRACK.end")
        return End(self._known(track, at).id, _END_NAMES[name])

    def _connections(self) -> Iterator[tuple[Location, Connection]]:
        at: Location
        for id, (first, second) in sorted(self._file.joints.items()):
            at = ("joints", id)
            path = (self._end(first, at), self._end(second, at))
            yield at, Connection(id, ConnectionKind.JOINT, (path,))
        for id, switch in sorted(self._file.switches.items()):
            at = ("switches", id)
            toe = self._end(switch.toe, (*at, "toe"))
            legs = [self._end(switch.normal, (*at, "normal"))]
            legs += [self._end(leg, (*at, "reverse")) for leg in switch.reverse]
            paths = tuple((toe, leg) for leg in legs)
            yield at, Connection(id, ConnectionKind.SWITCH, paths, switch.name)
        for key, kind, entries in (
            ("slips", ConnectionKind.SLIP, self._file.slips),
            ("diamonds", ConnectionKind.DIAMOND, self._file.diamonds),
        ):
            for id, entry in sorted(entries.items()):
                paths = tuple(
                    (self._end(a, (key, id, "paths", n)), self._end(b, (key, id, "paths", n)))
                    for n, (a, b) in enumerate(entry.paths)
                )
                yield (key, id), Connection(id, kind, paths, entry.name)

    def _connect(self, at: Location, connection: Connection) -> None:
        if other := self.connections.get(connection.id):
            raise self._error(at, f"a {other.kind} has the same id")
        paths = connection.paths
        if len({frozenset(path) for path in paths if path[0] != path[1]}) < len(paths):
            raise self._error(at, "names the same track end twice")
        if not connection.movable and len(connection.ends) < 2 * len(paths):
            raise self._error(at, "its paths share an end, so it has points; list it under slips")
        for end in connection.ends:
            self._use(end, f"{connection.kind} {connection.id}", at)
        for a, b in combinations(connection.ends, 2):
            gap_m = _geodesy.distance_m(self._point(a), self._point(b))
            if gap_m > MAX_GAP_M:
                raise self._error(at, f"{a} and {b} do not meet: they lie {gap_m:.1f} m apart")
        if turn := hairpin(connection, lambda track: self.tracks[track].points):
            raise self._error(
                at, f"a train from {turn[0]} would turn back to {turn[1]}; check the toe"
            )
        self.connections[connection.id] = connection

    def _buffer_stops(self) -> Iterator[End]:
        for index, text in enumerate(self._file.buffer_stops):
            end = self._end(text, ("buffer_stops", index))
            self._use(end, "a buffer stop", ("buffer_stops", index))
            yield end

    def _use(self, end: End, user: str, at: Location) -> None:
        if end in self._users:
            raise self._error(at, f"{end} already belongs to {self._users[end]}")
        self._users[end] = user

    def _point(self, end: End) -> _geodesy.LatLon:
        return self.tracks[end.track].points[-1 if end.direction == UP else 0]

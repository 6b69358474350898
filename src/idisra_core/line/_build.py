"""Builds a Line from a line file's document, and refuses what does not fit together."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from idisra_core.address import child_address
from idisra_core.line._areas import Areas
from idisra_core.line._geodesy import on_sphere_m
from idisra_core.line._schema import VERSION, LineFile, SpanEntry
from idisra_core.line._tracks import DIRECTIONS, TrackPlan
from idisra_core.line.model import (
    LevelCrossing,
    Line,
    Place,
    Platform,
    Sensor,
    Signal,
    Span,
    Tunnel,
)
from idisra_core.yaml_file import Location, YamlDocument, suggestion


def build_line(document: YamlDocument) -> Line:
    _check_version(document)
    return _LineBuilder(document.validate(LineFile), document).build()


def _check_version(document: YamlDocument) -> None:
    """Comes first, as a later version's new keys would otherwise be called misspelt."""
    if not isinstance(document.data, dict):
        raise document.error((), "is not a line file, which starts with `version: 1`")
    version = str(document.data.get("version") or VERSION)
    if version != str(VERSION):
        raise document.error(("version",), f"is {version[:20]}, but this program reads {VERSION}")


class _LineBuilder:
    """Elements are built in the order of their ids, so their order in the file changes nothing."""

    def __init__(self, file: LineFile, document: YamlDocument) -> None:
        self._file = file
        self._error = document.error
        self._plan = TrackPlan(file, document)
        self._areas = Areas(file, document, self._plan)
        self._addresses: dict[str, str] = {}

    def build(self) -> Line:
        file, plan, areas = self._file, self._plan, self._areas
        signals = {signal.id: signal for signal in self._signals()}
        crossings = {crossing.id: crossing for crossing in self._level_crossings()}
        if not areas.stations:
            areas.station_for(None, Place(next(iter(plan.tracks)), 0.0), ())
        content = json.dumps(file.model_dump(exclude_defaults=True), sort_keys=True)
        return Line(
            name=file.name or "line",
            digest=hashlib.sha256(content.encode()).hexdigest()[:16],
            tracks=plan.tracks,
            connections=plan.connections,
            signals=signals,
            platforms={platform.id: platform for platform in self._platforms()},
            level_crossings=crossings,
            tunnels={
                id: Tunnel(id, self._spans(entry.spans, ("tunnels", id)), entry.name)
                for id, entry in sorted(file.tunnels.items())
            },
            sensors={sensor.id: sensor for sensor in self._sensors(signals)},
            stations=areas.stations,
            junctions=areas.junctions,
            buffer_stops=plan.buffer_stops,
            time_zone=file.time_zone,
        )

    def _address(self, parent: str, id: str, at: Location) -> str:
        address = child_address(parent, id)
        if address in self._addresses:
            raise self._error(at, f"has the address {address}, as {self._addresses[address]} does")
        self._addresses[address] = f"{at[0]}.{at[1]}"
        return address

    def _spans(self, entries: list[SpanEntry], at: Location) -> tuple[Span, ...]:
        return tuple(self._plan.span(span, (*at, "spans", n)) for n, span in enumerate(entries))

    def _signals(self) -> Iterator[Signal]:
        taken: dict[tuple[Place, str], str] = {}
        for id, entry in sorted(self._file.signals.items()):
            at = ("signals", id)
            place = self._plan.place(entry, at)
            if (other := taken.setdefault((place, entry.direction), id)) != id:
                raise self._error(at, f"signal {other} stands there and faces the same way")
            station = self._areas.station_for(entry.station, place, at)
            address = self._address(station.address, id, at)
            direction = DIRECTIONS[entry.direction]
            yield Signal(id, address, *place, direction, entry.name, entry.virtual)

    def _platforms(self) -> Iterator[Platform]:
        for id, entry in sorted(self._file.platforms.items()):
            at = ("platforms", id)
            station = self._areas.named(entry.station, (*at, "station"))
            yield Platform(id, station.id, self._spans(entry.spans, at), entry.name)

    def _level_crossings(self) -> Iterator[LevelCrossing]:
        for id, entry in sorted(self._file.level_crossings.items()):
            at = ("level_crossings", id)
            places = [self._plan.place(p, (*at, "places", n)) for n, p in enumerate(entry.places)]
            station = self._areas.station_for(entry.station, places[0], at)
            address = self._address(station.address, f"crossing_{id}", at)
            yield LevelCrossing(id, address, tuple(places), entry.name)

    def _sensors(self, signals: Mapping[str, Signal]) -> Iterator[Sensor]:
        on_track: dict[str, list[Signal]] = defaultdict(list)
        for signal in signals.values():
            on_track[signal.track].append(signal)
        for id, entry in sorted(self._file.sensors.items()):
            at = ("sensors", id)
            place = self._plan.place(entry, at)
            if not signals:
                raise self._error(at, "reports to a signal, and the line has none")
            owner = entry.signal
            if owner is None:
                owner = self._nearest(on_track[place.track] or list(signals.values()), place).id
            elif owner not in signals:
                cause = f"unknown signal {owner!r}{suggestion(owner, signals)}"
                raise self._error((*at, "signal"), cause)
            self._check_ranges(entry.ranges, (*at, "ranges"))
            address = self._address(signals[owner].address, id, at)
            yield Sensor(id, address, place, entry.name, entry.ranges)

    def _check_ranges(self, ranges: Mapping[str, tuple[float, float]], at: Location) -> None:
        for quantity, (lowest, highest) in ranges.items():
            from idisra.msg import SensorReading  # Slow to load, and few lines need it.

            fields = SensorReading.get_fields_and_field_types()
            known = [name for name, kind in fields.items() if kind == "double"]
            if quantity not in known:
                raise self._error((*at, quantity), f"unknown key{suggestion(quantity, known)}")
            if lowest > highest:
                raise self._error((*at, quantity), "should be [lowest, highest]")

    def _nearest(self, signals: list[Signal], place: Place) -> Signal:
        def position(place: Place) -> tuple[float, float, float]:
            return on_sphere_m(self._plan.lat_lon(place))

        here = position(place)
        return min(signals, key=lambda s: math.dist(here, position(Place(s.track, s.offset_m))))

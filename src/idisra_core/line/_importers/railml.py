"""railML 2 infrastructure: what stands along its tracks, and the routes that it declares."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from idisra_core.address import slug
from idisra_core.line._importers.draft import (
    DeclaredRoute,
    Draft,
    DraftPlatform,
    DraftSignal,
    DraftStation,
    DraftStop,
    unused_id,
)
from idisra_core.line._importers.railml_geometry import add_tracks
from idisra_core.line._importers.railml_topology import SourceTrack, Topology
from idisra_core.line._importers.xml_tree import Element, parse_xml
from idisra_core.line._schema import MAX_PERMILLE, MAX_SPEED_KMH
from idisra_core.line.model import DOWN, UP, Gradient, Place, Span

_DIRECTIONS = {"up": UP, "down": DOWN}
_MAIN_SIGNALS = ("main", "combined")
_MAIN_FUNCTIONS = ("home", "exit", "blocking", "intermediate")
_OFF_TRACK_M = 1.0


class _SpeedChange(NamedTuple):
    position_m: float
    speed_kmh: float


def read_railml(path: Path, text: str) -> Draft:
    root = parse_xml(path, text)
    infrastructure = root if root.tag == "infrastructure" else root.child("infrastructure")
    if infrastructure is None:
        raise root.error("has no infrastructure")
    if infrastructure.child("topology"):
        raise root.error("is railML 3; export it as railML 2")
    return _RailmlReader(infrastructure).read()


class _RailmlReader:
    def __init__(self, infrastructure: Element) -> None:
        self._infrastructure = infrastructure
        self._draft = Draft()
        self._topology = Topology(infrastructure, self._draft)
        self._ocp_names = {ocp.get("id"): ocp.get("name") for ocp in infrastructure.all("ocp")}
        self._stations: dict[str, str] = {}

    def read(self) -> Draft:
        draft = self._draft
        if not self._topology.tracks:
            return draft
        add_tracks(self._infrastructure, self._topology, draft)
        for id, length_m in self._topology.plan.lengths_m.items():
            if abs(draft.tracks[id].length_m - length_m) > 1.0:
                draft.assume(
                    "A track's geometry has another length; positions are scaled to it", id
                )
        for track in self._topology.tracks:
            for piece in track.pieces:
                draft.tracks[piece].name = track.element.get("name")
                draft.tracks[piece].siding = track.element.get("type") == "sidingTrack"
                draft.tracks[piece].preferred_direction = _DIRECTIONS.get(
                    track.element.get("mainDir"), 0
                )
            self._add_speeds(track)
            self._add_gradients(track)
            self._add_signals(track)
            self._add_platforms(track)
            self._add_structures(track)
            self._add_kilometres(track)
        draft.turnout_speeds_kmh = {e: v for e, v in self._topology.diverging_kmh.items() if v >= 1}
        draft.declared_routes = [
            DeclaredRoute(
                route.get("id"),
                route.get("name"),
                route.get("entryRef"),
                route.get("exitRef"),
                tuple(use.get("switchRef") for use in route.all("switchAndPosition")),
            )
            for route in self._infrastructure.all("route")
        ]
        return draft

    def _scaled(self, piece: str, offset_m: float) -> float:
        return offset_m * self._draft.tracks[piece].length_m / self._topology.plan.lengths_m[piece]

    def _place(self, track: SourceTrack, position_m: float) -> Place:
        piece, offset_m = track.place(position_m)
        return Place(piece, self._scaled(piece, offset_m))

    def _spans(self, track: SourceTrack, from_m: float, to_m: float) -> list[Span]:
        spans = track.between(from_m, to_m)
        return [Span(id, self._scaled(id, a), self._scaled(id, b)) for id, a, b in spans]

    def _along(self, track: SourceTrack, tag: str) -> Iterator[tuple[Element, float]]:
        """The elements of one kind that are in use, with their positions."""
        for group in track.element.all(f"{tag}s"):
            for element in (child for child in group.children if child.tag == tag):
                position_m = element.number("pos")
                if (
                    not track.cuts_m[0] - _OFF_TRACK_M
                    <= position_m
                    <= track.cuts_m[-1] + _OFF_TRACK_M
                ):
                    self._draft.assume(
                        f"A {tag} is off its track; it is left out", element.get("id")
                    )
                elif not _is_in_use(element):
                    self._draft.assume(f"A {tag} is not in use; it is left out", element.get("id"))
                else:
                    yield element, position_m

    def _add_speeds(self, track: SourceTrack) -> None:
        """Each change holds up to the next of its profile, train category and direction."""
        series: dict[tuple[int, str, str], list[_SpeedChange]] = defaultdict(list)
        for element, position_m in self._along(track, "speedChange"):
            ends = element.get("vMax") == "end"
            speed_kmh = math.inf if ends else element.number("vMax", math.inf)
            direction = _DIRECTIONS.get(element.get("dir"), UP)
            key = (direction, element.get("profileRef"), element.get("etcsTrainCategory"))
            series[key].append(_SpeedChange(position_m, speed_kmh))
        if len(series) > 1:
            self._draft.assume(
                "The speed depends on the direction or the train; the lowest holds for all",
                track.element.get("id"),
            )
        for (direction, _, _), changes in series.items():
            last = _SpeedChange(direction * math.inf, math.inf)
            for change, following in pairwise([*sorted(changes)[::direction], last]):
                if 1.0 <= change.speed_kmh <= MAX_SPEED_KMH:
                    extent_m = sorted((change.position_m, following.position_m))
                    for piece, from_m, to_m in self._spans(track, *extent_m):
                        self._draft.tracks[piece].speeds_kmh.append(
                            (from_m, to_m, change.speed_kmh)
                        )

    def _add_gradients(self, track: SourceTrack) -> None:
        slopes: dict[float, float] = {}
        for change, position_m in self._along(track, "gradientChange"):
            slopes[position_m] = change.number("slope")
            if abs(slopes[position_m]) > MAX_PERMILLE:
                raise change.error(f"slope should be within {MAX_PERMILLE:g} per mille")
        for from_m, to_m in pairwise([*sorted(slopes), math.inf]):
            for piece, start_m, _ in self._spans(track, from_m, to_m):
                gradient = Gradient(round(start_m, 2), slopes[from_m])
                self._draft.tracks[piece].gradients.append(gradient)

    def _add_signals(self, track: SourceTrack) -> None:
        draft = self._draft
        for signal, position_m in self._along(track, "signal"):
            kind, stem = signal.get("type"), signal.get("id") or "signal"
            if kind not in _MAIN_SIGNALS and (
                kind or signal.get("function") not in _MAIN_FUNCTIONS
            ):
                draft.assume("A signal is not a main signal; it is left out", stem)
                continue
            directions = [signal.get("dir")] if signal.get("dir") in _DIRECTIONS else [*_DIRECTIONS]
            if len(directions) > 1:
                draft.assume("A signal has no direction; it governs both directions", stem)
            for direction in directions:
                id = unused_id(
                    f"{stem}_{direction}" if len(directions) > 1 else stem, draft.signals
                )
                draft.signals[id] = DraftSignal(
                    self._place(track, position_m),
                    _DIRECTIONS[direction],
                    signal.get("name"),
                    signal.get("virtual") in ("true", "1"),
                )

    def _add_platforms(self, track: SourceTrack) -> None:
        draft = self._draft
        edges = list(self._along(track, "platformEdge"))
        for edge, position_m in edges:
            id = unused_id(
                edge.get("id") or "platform", draft.platforms.keys() | draft.stops.keys()
            )
            place, name = (
                self._place(track, position_m),
                edge.get("name") or track.element.get("name"),
            )
            station = self._station(edge.get("ocpRef") or id, place)
            if spans := self._spans(track, position_m, position_m + edge.number("length", 0.0)):
                draft.platforms[id] = DraftPlatform(station, spans, name)
            else:
                draft.stops[id] = DraftStop(station, place, name)
        for section, position_m in self._along(track, "crossSection"):
            if section.get("ocpRef") in self._ocp_names:
                self._station(section.get("ocpRef"), self._place(track, position_m))

    def _station(self, ocp: str, place: Place) -> str:
        if ocp not in self._stations:
            draft, name = self._draft, self._ocp_names.get(ocp, "")
            is_unique = list(self._ocp_names.values()).count(name) == 1
            id = self._stations[ocp] = unused_id((is_unique and slug(name)) or ocp, draft.stations)
            draft.stations[id] = DraftStation(draft.lat_lon(place), name)
        return self._stations[ocp]

    def _add_structures(self, track: SourceTrack) -> None:
        draft = self._draft
        for crossing, position_m in self._along(track, "levelCrossing"):
            id = unused_id(crossing.get("id") or "road", draft.road_crossings)
            draft.road_crossings[id] = self._place(track, position_m)
        for tunnel, position_m in self._along(track, "tunnel"):
            if spans := self._spans(track, position_m, position_m + tunnel.number("length", 0.0)):
                id = unused_id(tunnel.get("id") or "tunnel", draft.tunnels)
                draft.tunnels[id] = (tunnel.get("name"), spans)

    def _add_kilometres(self, track: SourceTrack) -> None:
        """Mark both ends of each piece, counting from the nearest element that has a mileage."""
        marks = sorted(
            (element.number("pos"), element.number("absPos"))
            for element in track.element.all()
            if element.get("pos") and element.get("absPos")
        )
        if not marks:
            return
        sign = -1 if marks[-1][1] < marks[0][1] else 1
        for piece, cuts_m in zip(track.pieces, pairwise(track.cuts_m), strict=True):
            for cut_m, offset_m in zip(
                cuts_m, (0.0, self._draft.tracks[piece].length_m), strict=True
            ):
                _, mileage_m = min(
                    (abs(cut_m - at_m), m + sign * (cut_m - at_m)) for at_m, m in marks
                )
                self._draft.kilometre_marks.append((Place(piece, offset_m), mileage_m / 1000.0))


def _is_in_use(element: Element) -> bool:
    return not any(
        state.get("disabled") in ("true", "1") or state.get("status") not in ("", "operational")
        for state in element.all("state")
    )

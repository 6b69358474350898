"""OpenStreetMap: each way is a track, cut wherever another joins it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from idisra_core.address import slug
from idisra_core.line._geodesy import LatLon, on_sphere_m
from idisra_core.line._importers import osm_tags
from idisra_core.line._importers.draft import (
    Draft,
    DraftSignal,
    DraftStation,
    DraftStop,
    DraftTrack,
    unused_id,
)
from idisra_core.line._importers.grouping import linked_groups, nearby_groups
from idisra_core.line._importers.legs import Marked, connect_legs
from idisra_core.line._importers.osm_file import Extract, Tags, read_extract
from idisra_core.line.model import DOWN, UP, End, Gradient, Place, Span

_CREDIT = "© OpenStreetMap contributors, ODbL"
_MIN_PIECE_M = 100.0
_ONE_STATION_M = 1000.0
_NAMELESS_STOP_M = 400.0
_STATION_TO_TRACK_M = 150.0


def read_osm(path: Path, content: bytes, file_format: str) -> Draft:
    return _OsmReader(read_extract(path, content, file_format)).read()


class _OsmReader:
    def __init__(self, extract: Extract) -> None:
        self._extract = extract
        self._draft = Draft(credit=_CREDIT)
        self._nodes: dict[str, list[int]] = {}
        self._legs: dict[int, list[End]] = defaultdict(list)
        self._places: dict[int, list[Place]] = defaultdict(list)

    def read(self) -> Draft:
        for way, kind in self._extract.other_ways.items():
            self._draft.assume(f"A way with railway={kind[:40]} is left out", way)
        self._merge_coincident_nodes()
        self._add_tracks()
        for node, legs in self._legs.items():
            self._connect(node, legs)
        self._drop_scraps()
        for id, nodes in self._nodes.items():
            for node, offset_m in zip(nodes, self._draft.tracks[id].offsets_m, strict=True):
                self._places[node].append(Place(id, offset_m))
        for node in sorted(self._places.keys() & self._extract.tags.keys()):
            self._add_features(node, self._extract.tags[node])
        self._add_stations()
        return self._draft

    def _tags(self, node: int) -> Tags:
        return self._extract.tags.get(node, {})

    def _merge_coincident_nodes(self) -> None:
        """Nodes at one position are one point: a way of no length, or ways that were not joined."""
        extract, firsts = self._extract, dict[LatLon, int]()
        for way in extract.ways.values():
            for index, node in enumerate(way.nodes):
                if node in extract.positions:
                    first = way.nodes[index] = firsts.setdefault(extract.positions[node], node)
                    if first != node:
                        extract.tags[first] = {**self._tags(node), **self._tags(first)}
                        self._draft.assume("A node lies exactly on another; they are one", node)

    def _add_tracks(self) -> None:
        seen: set[frozenset[int]] = set()
        runs = {id: list(self._runs(id, seen)) for id in self._extract.ways}
        legs = Counter(node for segment in seen for node in segment)
        for id, way_runs in runs.items():
            pieces = [piece for run in way_runs for piece in self._cut(run, legs)]
            for number, nodes in enumerate(pieces, start=1):
                self._add_track(f"{id}_{number}" if len(pieces) > 1 else str(id), nodes, id)

    def _runs(self, id: int, seen: set[frozenset[int]]) -> Iterator[list[int]]:
        """The parts of a way whose nodes are in the file, and that no other way has drawn."""
        run: list[int] = []
        for a, b in pairwise(self._extract.ways[id].nodes):
            if a == b:
                continue
            if a not in self._extract.positions or b not in self._extract.positions:
                self._draft.assume("A way has nodes that are not in the file; it ends there", id)
            elif frozenset((a, b)) in seen:
                self._draft.assume("A way runs over track that is already drawn; once is kept", id)
            else:
                seen.add(frozenset((a, b)))
                run += [b] if run else [a, b]
                continue
            if run:
                yield run
            run = []
        if run:
            yield run

    def _cut(self, run: list[int], legs: Counter[int]) -> Iterator[list[int]]:
        cuts = {0, len(run) - 1}
        for index, node in enumerate(run):
            if legs[node] > 2 or self._tags(node).get("railway") == "buffer_stop":
                cuts.add(index)
            elif 0 < index < len(run) - 1 and osm_tags.marked(self._tags(node)) != Marked.NOTHING:
                self._draft.assume("A switch or crossing has two legs; it is plain track", node)
        cuts |= {(a + b) // 2 for a, b in pairwise(sorted(cuts)) if run[a] == run[b]}
        return (run[a : b + 1] for a, b in pairwise(sorted(cuts)))

    def _add_track(self, id: str, nodes: list[int], way: int) -> None:
        draft, tags = self._draft, self._extract.ways[way].tags
        track = DraftTrack.through(self._extract.positions[node] for node in nodes)
        if track.length_m < 0.05:
            draft.assume("A way has almost no length; it is left out", id)
            return
        draft.tracks[id], self._nodes[id] = track, nodes
        self._legs[nodes[0]].append(End(id, DOWN))
        self._legs[nodes[-1]].append(End(id, UP))
        track.name = tags.get("railway:track_ref") or tags.get("name", "")
        track.siding = "service" in tags or tags.get("usage") in ("industrial", "military", "test")
        track.preferred_direction = osm_tags.preferred_direction(tags)
        if speed := osm_tags.speed_kmh(tags, "maxspeed", "maxspeed:forward", "maxspeed:backward"):
            track.speeds_kmh.append((0.0, track.length_m, speed))
            if tags.get("maxspeed:forward") != tags.get("maxspeed:backward"):
                draft.assume("The speed depends on the direction; the lower holds for both", id)
        if permille := osm_tags.permille(tags):
            track.gradients.append(Gradient(0.0, permille))
        if osm_tags.is_tunnel(tags):
            name = tags.get("tunnel:name", "")
            _, spans = draft.tunnels.setdefault(slug(name)[:100] or str(way), (name, []))
            spans.append(Span(id, 0.0, track.length_m))

    def _connect(self, node: int, legs: list[End]) -> None:
        draft, tags = self._draft, self._tags(node)
        if tags.get("railway") == "buffer_stop":
            draft.buffer_stops.update(legs)
            if len(legs) > 1:
                draft.assume("Track goes on past a buffer stop; it is cut there", node)
            return
        connect_legs(draft, str(node), legs, osm_tags.marked(tags), tags.get("ref", ""))
        speed = osm_tags.speed_kmh(tags, "railway:maxspeed:diverging")
        if speed and len(legs) == 3 and (switch := draft.connections.get(str(node))):
            draft.turnout_speeds_kmh[switch.paths[-1][1]] = speed

    def _drop_scraps(self) -> None:
        """Leave out loose pieces that no train fits on, such as the rails behind a buffer stop."""
        draft = self._draft
        links = (pair for c in draft.connections.values() for pair in pairwise(c.ends))
        pieces = linked_groups(draft.tracks, ((a.track, b.track) for a, b in links))
        for piece in pieces if len(pieces) > 1 else ():
            if sum(draft.tracks[id].length_m for id in piece) < _MIN_PIECE_M:
                for id in piece:
                    draft.assume(
                        "A loose piece of track is too short for a train; it is left out", id
                    )
                    del draft.tracks[id]
                    self._nodes.pop(id, None)
        kept = draft.tracks
        draft.connections = {i: c for i, c in draft.connections.items() if c.ends[0].track in kept}
        draft.buffer_stops = {end for end in draft.buffer_stops if end.track in kept}
        for id, (_, spans) in list(draft.tunnels.items()):
            spans[:] = [span for span in spans if span.track in kept]
            if not spans:
                del draft.tunnels[id]

    def _add_features(self, node: int, tags: Tags) -> None:
        draft, places = self._draft, self._places[node]
        if osm_tags.is_main_signal(tags):
            self._add_signal(node, tags)
        if tags.get("railway") == "level_crossing":
            draft.road_crossings[str(node)] = places[0]
            if tags.get("crossing:barrier", "no") == "no":
                draft.assume("No barriers are given for a level crossing; it has them", node)
        elif tags.get("railway") == "crossing":
            draft.assume("A footpath crossing is left out", node)
        if (kilometre := osm_tags.kilometre(tags)) is not None:
            draft.kilometre_marks += [(place, kilometre) for place in places]

    def _add_signal(self, node: int, tags: Tags) -> None:
        draft, legs = self._draft, self._legs.get(node, [])
        # Where ways meet, the signal is taken to be on one that ends there.
        place = max(self._places[node], key=lambda place: place.offset_m > 0.0)
        directions = osm_tags.signal_directions(tags)
        if len(directions) == 1 and len(legs) == 2 and legs[0].direction == legs[1].direction:
            draft.assume("A signal is where opposed ways meet; it governs both directions", node)
            directions = {UP, DOWN}
        elif not directions:
            preferred = draft.tracks[place.track].preferred_direction
            directions = {preferred} if preferred else {UP, DOWN}
            governs = "the track's normal direction" if preferred else "both directions"
            draft.assume(f"A signal has no direction; it governs {governs}", node)
        if len(legs) > 2:
            draft.assume("A signal is on a switch; it stands on a leg that ends there", node)
        for direction in sorted(directions):
            id = f"{node}_{'up' if direction == UP else 'down'}" if len(directions) > 1 else node
            is_board = not osm_tags.is_lit_main_signal(tags)
            draft.signals[str(id)] = DraftSignal(place, direction, tags.get("ref", ""), is_board)

    def _add_stations(self) -> None:
        """Stops of one name that lie together are a station. A nameless one joins the nearest."""
        draft, positions = self._draft, self._extract.positions
        nodes = [
            node for node, tags in sorted(self._extract.tags.items()) if osm_tags.is_stop(tags)
        ]
        stops = {node: self._places[node][0] for node in nodes if node in self._places}
        for group in nearby_groups({node: positions[node] for node in nodes}, _NAMELESS_STOP_M):
            if not any(node in stops for node in group):
                stops |= self._stop_beside(group[0])
            names = [name for node in group if (name := self._tags(node).get("name"))]
            for node in group:
                if "name" not in self._tags(node):
                    self._extract.tags[node] = {
                        **self._tags(node),
                        "name": names[0] if names else "",
                    }
                    draft.assume("A stop has no name; it takes that of any stop near it", node)
        by_name: dict[str, dict[int, LatLon]] = defaultdict(dict)
        for node in stops:
            by_name[self._tags(node)["name"]][node] = positions[node]
        for name, named in by_name.items():
            groups = nearby_groups(named, _ONE_STATION_M)
            for group in groups:
                stem = slug(name) or "stop"
                is_unique = len(groups) == 1 and stem != "stop"
                station = unused_id(stem if is_unique else f"{stem}_{group[0]}", draft.stations)
                draft.stations[station] = DraftStation(positions[group[len(group) // 2]], name)
                for node in group:
                    number = self._tags(node).get("local_ref", "")
                    draft.stops[str(node)] = DraftStop(station, stops[node], number)

    def _stop_beside(self, station: int) -> dict[int, Place]:
        """A station that is mapped beside the line, with no stop, serves the nearest track."""
        positions = self._extract.positions
        here = on_sphere_m(positions[station])
        distance_m, node = min(
            ((math.dist(here, on_sphere_m(positions[node])), node) for node in self._places),
            default=(math.inf, 0),
        )
        if distance_m > _STATION_TO_TRACK_M:
            self._draft.assume("A station is not beside any track; it is left out", station)
            return {}
        self._draft.assume("A station has no stop on a track; the nearest track has one", station)
        return {station: self._places[node][0]}

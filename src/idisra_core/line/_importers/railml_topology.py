"""Cuts railML's tracks at their switches and crossings, and connects the pieces."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from idisra_core.line._importers.draft import Draft, TrackPath, unused_id
from idisra_core.line._importers.lanes import Branch, Plan
from idisra_core.line._importers.xml_tree import Element
from idisra_core.line.model import DOWN, UP, End, Place, Span

_APART_M = 1.0
_MAX_TRACK_M = 2e6
_MAX_BRANCHES = 4
_SIDES = {"left": 1, "right": -1}


@dataclass(eq=False)
class SourceTrack:
    """A railML track. Its positions are railML's `pos`."""

    element: Element
    ends: dict[int, Element]
    cuts_m: list[float]
    """Where its pieces start and end."""
    pieces: list[str] = field(default_factory=list)

    def end(self, direction: int) -> End:
        return End(self.pieces[-1 if direction == UP else 0], direction)

    def place(self, position_m: float) -> Place:
        position_m = min(max(position_m, self.cuts_m[0]), self.cuts_m[-1])
        index = min(bisect_right(self.cuts_m, position_m), len(self.pieces)) - 1
        return Place(self.pieces[index], position_m - self.cuts_m[index])

    def between(self, from_m: float, to_m: float) -> Iterator[Span]:
        for piece, (start_m, end_m) in zip(self.pieces, pairwise(self.cuts_m), strict=True):
            if min(to_m, end_m) - max(from_m, start_m) > 0.1:
                yield Span(piece, max(from_m, start_m) - start_m, min(to_m, end_m) - start_m)


class Topology:
    """Adds connections and buffer stops to the draft, and collects the plan for its geometry."""

    def __init__(self, infrastructure: Element, draft: Draft) -> None:
        self._draft = draft
        self.plan = Plan()
        self.diverging_kmh: dict[End, float] = {}
        groups = infrastructure.all("tracks")
        self.tracks = [_track(track) for group in groups for track in group.all("track")]
        self._track_ends = {
            link.get("id"): (track, direction)
            for track in self.tracks
            for direction, end in track.ends.items()
            if (link := end.child("connection"))
        }
        self._used: set[End] = set()
        self._claimed: set[tuple[SourceTrack, int]] = set()
        switches = [(track, *s) for track in self.tracks for s in self._cut_at_switches(track)]
        for track in self.tracks:
            stem = track.element.get("id") or "track"
            for number, (from_m, to_m) in enumerate(pairwise(track.cuts_m), start=1):
                wanted = f"{stem}_{number}" if len(track.cuts_m) > 2 else stem
                track.pieces.append(unused_id(wanted, self.plan.lengths_m))
                self.plan.lengths_m[track.pieces[-1]] = to_m - from_m
        for track, switch, position_m in switches:
            self._add_switch(track, switch, position_m)
        for track in self.tracks:
            for direction in (DOWN, UP):
                self._add_end(track, direction)

    def _joined(self, track: SourceTrack, direction: int) -> tuple[SourceTrack, int] | None:
        """The track end that this one is joined to."""
        link = track.ends[direction].child("connection")
        other = self._track_ends.get(link.get("ref")) if link else None
        return None if other == (track, direction) else other

    def _cut_at_switches(self, track: SourceTrack) -> list[tuple[Element, float]]:
        """A switch at a track's end takes the place of the joint there. Others need a cut."""
        start_m, end_m = track.cuts_m
        found = [e for e in track.element.all() if e.tag in ("switch", "crossing")]
        placed: list[tuple[Element, float]] = []
        for switch in sorted(found, key=lambda e: e.number("pos")):
            given_m = position_m = switch.number("pos")
            if not start_m - _APART_M <= given_m <= end_m + _APART_M:
                raise switch.error(f"lies outside its track, from {start_m:g} to {end_m:g}")
            side = DOWN if given_m - start_m < end_m - given_m else UP
            at_end_m = start_m if side == DOWN else end_m
            ends = {(track, side), self._joined(track, side) or (track, side)}
            is_joined_or_free = len(ends) == 2 or not any(
                child.tag != "geoCoord" for child in track.ends[side].children
            )
            if (
                abs(given_m - at_end_m) < _APART_M
                and is_joined_or_free
                and not ends & self._claimed
            ):
                self._claimed |= ends
                position_m = at_end_m
            else:
                last_m = track.cuts_m[-2]
                position_m = max(min(given_m, end_m - _APART_M), last_m + _APART_M)
                if position_m > end_m - _APART_M / 2:
                    position_m = (last_m + end_m) / 2
                if end_m - position_m < _APART_M / 10:
                    raise switch.error("there are too many switches at this end of its track")
                track.cuts_m.insert(-1, position_m)
            if position_m != given_m:
                self._draft.assume("A switch is moved by a metre or so", switch.get("id"))
            placed.append((switch, position_m))
        return placed

    def _main_leg(self, track: SourceTrack, position_m: float, side: int) -> End | None:
        """The leg by which the track that carries a switch leaves it toward one side."""
        index = track.cuts_m.index(position_m) - (side == DOWN)
        if 0 <= index < len(track.pieces):
            return End(track.pieces[index], -side)
        joined = self._joined(track, side)
        return joined[0].end(joined[1]) if joined else None

    def _branches(self, switch: Element) -> Iterator[tuple[Element, End, int]]:
        """Each branch, and the side of the switch that it leaves toward."""
        links = list(switch.all("connection"))
        if len(links) > _MAX_BRANCHES:
            raise switch.error(f"has more than {_MAX_BRANCHES} connections")
        for link in links:
            target = self._track_ends.get(link.get("ref"))
            if not target or target in self._claimed or target[0].end(target[1]) in self._used:
                self._draft.assume(
                    "A branch leads to no free track end; it is left out", link.get("id")
                )
                continue
            toward = {"outgoing": UP, "incoming": DOWN}.get(link.get("orientation"))
            if toward is None:
                self._draft.assume(
                    "A branch has no orientation; it runs as its track", link.get("id")
                )
            yield link, target[0].end(target[1]), toward or -target[1]

    def _add_switch(self, track: SourceTrack, switch: Element, position_m: float) -> None:
        main = {side: self._main_leg(track, position_m, side) for side in (DOWN, UP)}
        legs = {side: [leg] if leg else [] for side, leg in main.items()}
        host, host_side = next((leg, side) for side, leg in main.items() if leg)
        branches = list(self._branches(switch))
        drawn: list[Branch] = []
        for link, leg, toward in branches:
            if leg in legs[DOWN] + legs[UP]:
                continue
            legs[toward].append(leg)
            self.diverging_kmh[leg] = link.number("maxSpeed", 0.0)
            # A course is seen from the toe. The plan wants it seen along the host's own track.
            course = _SIDES.get(link.get("course")) or -_SIDES.get(
                switch.get("trackContinueCourse"), 1
            )
            along = -host.direction * host_side
            drawn.append(Branch(leg, host, course * toward * along))
        paths = [(a, b) for a in legs[DOWN] for b in legs[UP]]
        self.plan.paths += paths
        if switch.tag == "crossing" and len(paths) == 4:
            paths = self._crossing_paths(switch, paths, [leg for _, leg, _ in branches])
        elif len(paths) == 2 and _is_normally_diverging(switch):
            paths.reverse()
        if not paths:
            self._draft.assume(
                "A switch has legs on one side only; they end there", switch.get("id")
            )
            return
        if (before := main[DOWN]) and (after := main[UP]):
            self.plan.through.append((before, after))
        self.plan.branches += drawn
        self._used.update(*paths)
        self._draft.connect(switch.get("id") or "switch", paths, switch.get("name"))

    def _crossing_paths(
        self, crossing: Element, paths: list[TrackPath], branches: list[End]
    ) -> list[TrackPath]:
        straight, curves = [paths[0], paths[3]], paths[1:3]
        if crossing.get("type") == "doubleSwitchCrossing":
            return straight + curves
        if crossing.get("type") != "simpleSwitchCrossing":
            return straight
        leg, times = Counter(branches).most_common(1)[0]  # The curve's leg is connected twice.
        if times == 1:
            self._draft.assume(
                "A single slip's curve is not given; it is the first", crossing.get("id")
            )
        return straight + [curve for curve in curves if leg in curve]

    def _add_end(self, track: SourceTrack, direction: int) -> None:
        end, element = track.end(direction), track.ends[direction]
        joined = self._joined(track, direction)
        if end in self._used:
            return
        if joined and (other := joined[0].end(joined[1])) not in self._used:
            self._used |= {end, other}
            self.plan.paths.append((end, other))
            self.plan.through.append((end, other))
            self._draft.connect(element.get("id") or str(end).replace(".", "_"), [(end, other)])
        elif element.child("bufferStop"):
            self._draft.buffer_stops.add(end)
        elif link := element.child("connection"):
            self._draft.assume("A connection leads nowhere; the line ends there", link.get("id"))


def _track(element: Element) -> SourceTrack:
    begin, end = (next(element.all(tag), None) for tag in ("trackBegin", "trackEnd"))
    if begin is None or end is None:
        raise element.error("needs a trackBegin and a trackEnd")
    start_m, end_m = begin.number("pos", 0.0), end.number("pos")
    if not _APART_M / 10 <= end_m - start_m <= _MAX_TRACK_M or abs(start_m) > _MAX_TRACK_M:
        raise end.error(
            f"pos should lie 0.1 m to {_MAX_TRACK_M / 1000:g} km after the trackBegin's"
        )
    return SourceTrack(element, {DOWN: begin, UP: end}, [start_m, end_m])


def _is_normally_diverging(switch: Element) -> bool:
    normal = switch.get("normalPosition")
    courses = {link.get("course") for link in switch.all("connection")}
    return bool(normal) and courses == {normal} != {switch.get("trackContinueCourse")}

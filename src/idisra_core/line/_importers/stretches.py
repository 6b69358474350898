"""Plain line: the stretches between switches, crossings and track ends, across any joints."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np
import shapely

from idisra_core.line._geodesy import LatLon, to_east_north
from idisra_core.line._importers.draft import Draft
from idisra_core.line.model import DOWN, UP, ConnectionKind, End, Place, Span

_FOULING_DISTANCE_M = 3.5
_FOULING_STEP_M = 5.0
_MAX_FOULING_M = 250.0  # Longer than any turnout: tracks still as close are drawn too close.


@dataclass(eq=False)
class Stretch:
    """A position counts from its start. Like a track, it has an UP and a DOWN direction."""

    spans: list[Span]
    starts_m: list[float]
    length_m: float
    foul_m: dict[int, float] = field(default_factory=lambda: {UP: 0.0, DOWN: 0.0})
    """How far from the end in each direction a train would be foul of another track."""

    def end(self, direction: int) -> End:
        span = self.spans[-1 if direction == UP else 0]
        return End(span.track, span.direction * direction)

    def place(self, position_m: float) -> tuple[Place, int]:
        """The place at a position, and the direction of its track that is UP on the stretch."""
        index = max(bisect_right(self.starts_m, position_m) - 1, 0)
        span = self.spans[index]
        along_m = min(max(position_m - self.starts_m[index], 0.0), span.length_m)
        return Place(span.track, span.from_m + span.direction * along_m), span.direction

    def between(self, from_m: float, to_m: float) -> Iterator[Span]:
        """The pieces of track between two positions, each with rising offsets."""
        for span, start_m in zip(self.spans, self.starts_m, strict=True):
            first_m, last_m = max(from_m - start_m, 0.0), min(to_m - start_m, span.length_m)
            if last_m - first_m > 0.02:
                offsets = (span.from_m + span.direction * m for m in (first_m, last_m))
                yield Span(span.track, *sorted(offsets))


class Stretches:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._joints: dict[End, End] = {}
        self.beyond: dict[End, list[End]] = {}
        """The ends that each end of a stretch leads to. A track's end has no entry."""
        for connection in draft.connections.values():
            for path in connection.paths:
                for near, far in (path, path[::-1]):
                    if connection.kind is ConnectionKind.JOINT:
                        self._joints[near] = far
                    else:
                        self.beyond.setdefault(near, []).append(far)
        self.all: list[Stretch] = []
        self._homes: dict[str, tuple[Stretch, int]] = {}
        for id in draft.tracks:
            if id not in self._homes:
                self._add_stretch(id)
        origin = next(iter(draft.tracks.values())).points[0]
        self._shapes = np.array([self._shape(stretch, origin) for stretch in self.all])
        self._tree = shapely.STRtree(self._shapes)
        self._measure_fouling()

    def locate(self, place: Place) -> tuple[Stretch, float, int]:
        """The stretch, the position on it, and its direction that is UP on the place's track."""
        stretch, index = self._homes[place.track]
        span = stretch.spans[index]
        return stretch, stretch.starts_m[index] + abs(place.offset_m - span.from_m), span.direction

    def entered_at(self, end: End) -> tuple[Stretch, int]:
        """The stretch that has this end, and the direction that leads away from it."""
        stretch, _, direction = self.locate(Place(end.track, 0.0))
        return stretch, -end.direction * direction

    def unconnected_crossings(self) -> Iterator[tuple[str, str]]:
        """The pairs of tracks that pass over each other, away from any turnout."""
        for a, b in self._tree.query(self._shapes, "crosses").T.tolist():
            meetings = self._shapes[a].intersection(self._shapes[b]) if a < b else None
            for point in map(shapely.Point, shapely.get_coordinates(meetings)):
                at = [(self.all[n], self._shapes[n].project(point)) for n in (a, b)]
                if all(s.foul_m[DOWN] < m < s.length_m - s.foul_m[UP] for s, m in at):
                    first, second = (stretch.place(m)[0].track for stretch, m in at)
                    yield first, second

    def _add_stretch(self, seed: str) -> None:
        first = End(seed, DOWN)
        while (joined := self._joints.get(first)) and joined.track != seed:
            first = End(joined.track, -joined.direction)
        spans: list[Span] = []
        entry: End | None = first
        while entry and not (spans and entry == first):
            offsets = (0.0, self._draft.tracks[entry.track].length_m)
            spans.append(Span(entry.track, *offsets[:: -entry.direction]))
            entry = self._joints.get(End(entry.track, -entry.direction))
        *starts_m, length_m = accumulate((span.length_m for span in spans), initial=0.0)
        stretch = Stretch(spans, starts_m, length_m)
        if entry:  # A ring, whose ends lead to each other.
            self.beyond |= {first: [stretch.end(UP)], stretch.end(UP): [first]}
        self.all.append(stretch)
        self._homes |= {span.track: (stretch, index) for index, span in enumerate(spans)}

    def _measure_fouling(self) -> None:
        """Step away from each end until no other stretch is within the fouling distance."""
        shapes, tree = self._shapes, self._tree
        for direction in (UP, DOWN):
            foul = np.arange(len(shapes))
            for distance_m in np.arange(0.0, _MAX_FOULING_M, _FOULING_STEP_M).tolist():
                along_m = -direction * max(distance_m, 0.01)
                points = shapely.line_interpolate_point(shapes[foul], along_m)
                point, other = tree.query(points, "dwithin", distance=_FOULING_DISTANCE_M)
                foul = np.unique(foul[point][foul[point] != other])
                for index in foul:
                    self.all[index].foul_m[direction] = distance_m + _FOULING_STEP_M

    def _shape(self, stretch: Stretch, origin: LatLon) -> shapely.LineString:
        tracks = self._draft.tracks
        points = (p for span in stretch.spans for p in tracks[span.track].points[:: span.direction])
        return shapely.LineString([to_east_north(origin, point) for point in points])

"""The line as a graph whose edges are stretches: plain track from one connection to the next."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from idisra_core.line.model import (
    DOWN,
    UP,
    Connection,
    ConnectionKind,
    End,
    Line,
    Signal,
    Span,
)

EPSILON_M = 1e-3
"""Places nearer than this are one place."""


class Post(NamedTuple):
    """A signal, in its stretch's own measure."""

    at_m: float
    direction: int
    signal: Signal


@dataclass(eq=False)
class Stretch:
    """Tracks joined end to end. It is measured from the start of its first span."""

    spans: tuple[Span, ...]
    length_m: float
    siding: bool
    posts: list[Post] = field(default_factory=list)

    def __post_init__(self) -> None:
        first, last = self.spans[0], self.spans[-1]
        self._ends = {DOWN: End(first.track, -first.direction), UP: End(last.track, last.direction)}

    def end(self, direction: int) -> End:
        """The track end that a train reaches by running along the stretch in `direction`."""
        return self._ends[direction]


class Run(NamedTuple):
    """A movement along one stretch. It keeps its direction when it has no length."""

    stretch: Stretch
    direction: int
    from_m: float
    to_m: float

    @property
    def length_m(self) -> float:
        return abs(self.to_m - self.from_m)

    @property
    def end(self) -> End:
        return self.stretch.end(self.direction)

    def along_m(self, at_m: float) -> float:
        """How far into the run a place on its stretch lies."""
        return (at_m - self.from_m) * self.direction

    def first(self, length_m: float) -> "Run":
        if length_m >= self.length_m:
            return self
        return self._replace(to_m=self.from_m + self.direction * length_m)

    def meets(self, low_m: float, high_m: float) -> tuple[float, float] | None:
        """From where to where in the run it is on a part of its stretch, if it is at all."""
        return shared_part(self.from_m, self.to_m, low_m, high_m)

    def posts(self) -> list[Post]:
        """The signals that it passes, in order, whichever way they face."""
        reach_m = self.length_m + EPSILON_M
        return [
            post
            for post in self.stretch.posts[:: self.direction]
            if -EPSILON_M <= self.along_m(post.at_m) <= reach_m
        ]

    def spans(self) -> list[Span]:
        low_m, high_m = sorted((self.from_m, self.to_m))
        found, start_m = [], 0.0
        for span in self.stretch.spans:
            near_m, far_m = max(low_m - start_m, 0.0), min(high_m - start_m, span.length_m)
            if far_m - near_m > EPSILON_M / 2:
                offsets = (_offset_m(span, near_m), _offset_m(span, far_m))
                found.append(Span(span.track, *offsets[:: self.direction]))
            start_m += span.length_m
        return found[:: self.direction]


class Step(NamedTuple):
    """A way through a connection, from one stretch on to the whole of the next."""

    connection: Connection
    position: int
    near: End
    far: End
    onward: Run


class Network:
    def __init__(self, line: Line) -> None:
        self.line = line
        self.connection_at = {
            end: connection for connection in line.connections.values() for end in connection.ends
        }
        self.stretches: list[Stretch] = []
        self.starts: dict[str, Run] = {}
        """From each signal to the end of its stretch."""
        self._inward: dict[End, Run] = {}
        self._onward: dict[End, tuple[Step, ...]] = {}
        self._join_tracks()
        self.open_ends = [end for end in self._inward if end not in self.connection_at]
        self.nodes = list(
            dict.fromkeys(self.connection_at[e] for e in self._inward if e in self.connection_at)
        )
        """The connections between stretches. A ring of plain track keeps one joint among them."""

    def inward(self, end: End) -> Run:
        """The whole stretch that has this end, run away from it."""
        return self._inward[end]

    def onward(self, end: End) -> tuple[Step, ...]:
        if end not in self._onward:
            self._onward[end] = tuple(
                Step(self.connection_at[end], move.position, end, far, self._inward[far])
                for move in self.line.moves(end)
                for far in [End(move.track, -move.direction)]
            )
        return self._onward[end]

    def within(self, run: Run, reach_m: float) -> Iterator[Run]:
        """All the track that a movement can cover in a distance, whichever way the points lie."""
        best_m: dict[End, float] = {}
        waiting = [(run, reach_m)]
        while waiting:
            run, left_m = waiting.pop()
            yield run.first(left_m)
            left_m -= run.length_m
            if left_m > best_m.get(run.end, 0.0):
                best_m[run.end] = left_m
                waiting += [(step.onward, left_m) for step in self.onward(run.end)]

    def _join_tracks(self) -> None:
        placed: dict[str, tuple[Stretch, float, Span]] = {}
        for track in self.line.tracks:
            if track in placed:
                continue
            last = self._through_joints(End(track, DOWN))[-1]
            ends = self._through_joints(End(last.track, -last.direction))
            spans = tuple(self._whole(end) for end in ends)
            length_m = sum(span.length_m for span in spans)
            siding_m = sum(s.length_m for s in spans if self.line.tracks[s.track].siding)
            stretch = Stretch(spans, length_m, siding=siding_m > length_m / 2)
            self.stretches.append(stretch)
            self._inward[stretch.end(DOWN)] = Run(stretch, UP, 0.0, length_m)
            self._inward[stretch.end(UP)] = Run(stretch, DOWN, length_m, 0.0)
            start_m = 0.0
            for span in spans:
                placed[span.track] = (stretch, start_m, span)
                start_m += span.length_m
        for signal in self.line.signals.values():
            stretch, start_m, span = placed[signal.track]
            at_m = min(start_m + abs(signal.offset_m - span.from_m), stretch.length_m)
            direction = signal.direction * span.direction
            stretch.posts.append(Post(at_m, direction, signal))
            far_m = stretch.length_m if direction == UP else 0.0
            self.starts[signal.id] = Run(stretch, direction, at_m, far_m)
        for stretch in self.stretches:
            stretch.posts.sort(key=lambda post: post.at_m)

    def _through_joints(self, end: End) -> list[End]:
        ends = [end]
        while (joint := self.connection_at.get(ends[-1])) and joint.kind is ConnectionKind.JOINT:
            move = self.line.moves(ends[-1])[0]
            if move.track == end.track:
                break
            ends.append(End(move.track, move.direction))
        return ends

    def _whole(self, end: End) -> Span:
        return Span(end.track, *(0.0, self.line.tracks[end.track].length_m)[:: end.direction])


def shared_part(
    from_m: float, to_m: float, low_m: float, high_m: float
) -> tuple[float, float] | None:
    """The part of a movement that lies between two places, measured from the movement's start."""
    if from_m <= to_m:
        near_m, far_m = max(low_m, from_m) - from_m, min(high_m, to_m) - from_m
    else:
        near_m, far_m = from_m - min(high_m, from_m), from_m - max(low_m, to_m)
    return (near_m, far_m) if far_m - near_m > EPSILON_M / 2 else None


def unused_name(wanted: str, taken: Container[str]) -> str:
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}#{number}"
    return name


def _offset_m(span: Span, along_m: float) -> float:
    # Exact at the far end, so that rounding never puts a span off its track.
    return span.to_m if along_m > span.length_m - 1e-9 else span.from_m + span.direction * along_m

"""From a hypothesis's trail to navigable journeys, with hindsight."""

from bisect import bisect_right
from collections import deque
from collections.abc import Container, Sequence
from itertools import pairwise, product
from math import inf
from typing import NamedTuple

from gnss_fusion.fusion.trail import Mark, link
from gnss_fusion.track.index import apart_m
from gnss_fusion.track.path import Path, whole_span
from gnss_fusion.track.routing import Way, shortest_way
from idisra_core.line.model import Line, Span

_DISCARDS = (0, 1, 2, 4, 8, 16, 32, 64, 128, 256)
_BLIND_S = 5.0
_DETOUR_SHARE = 1.2


def journeys(line: Line, firm: Sequence[Mark]) -> list[list[Mark]]:
    """The firm marks, in chains that a train can have run.

    Where one mark cannot follow another, the fewest are given up that mend the chain. What cannot
    be mended so is another journey.
    """
    runs: list[list[Mark]] = []
    for mark in firm:
        if runs and link(line, runs[-1][-1], mark):
            runs[-1].append(mark)
        else:
            runs.append([mark])
    chains = runs[:1]
    for run in runs[1:]:
        chain = chains[-1]
        if (mend := _mend(line, chain, run)) is None:
            chains.append(run)
        else:
            chain[len(chain) - mend[0] :] = run[mend[1] :]
    return chains


def _mend(line: Line, chain: list[Mark], run: list[Mark]) -> tuple[int, int] | None:
    """How many marks to give up from the end of the chain and from the start of the run."""
    shorter = min(len(chain), len(run))
    for back, on in sorted(product(_DISCARDS, repeat=2), key=sum):
        if back + on >= shorter:
            return (0, len(run)) if len(run) == shorter else (len(chain), 0)
        if link(line, chain[-1 - back], run[on]):
            return back, on
    return None


class Waypoint(NamedTuple):
    time_s: float
    along_m: float
    facing: int
    """Of the mark, along the course."""


class _Leg:
    """Whole tracks, gained at one end only."""

    def __init__(self, from_s: float, span: Span, from_m: float) -> None:
        self.from_s, self.spans, self.sense = from_s, deque([span]), 0
        self.from_m, self.to_m = from_m, from_m + span.length_m

    def head(self) -> tuple[Span, float]:
        """The latest track, and the distance at which it starts."""
        if self.sense < 0:
            return self.spans[0], self.from_m
        return self.spans[-1], self.to_m - self.spans[-1].length_m

    def gain(self, span: Span, sense: int) -> None:
        self.sense = sense
        if sense > 0:
            self.spans.append(span)
            self.to_m += span.length_m
        else:
            self.spans.appendleft(span)
            self.from_m -= span.length_m


class Course:
    """A journey as one distance, which falls after a reversal. Each leg has its own path."""

    def __init__(self, line: Line, marks: Sequence[Mark], preferred: Container[str]) -> None:
        self._line = line
        self.waypoints: list[Waypoint] = []
        self._detours: list[tuple[float, float, str, float]] = []
        first = marks[0]
        legs = [_Leg(-inf, whole_span(line, first.place.track, first.facing), 0.0)]
        entered = 0
        self._add(legs[-1], first)
        for before, mark in pairwise(marks):
            way = link(line, before, mark, preferred) or link(line, before, mark)
            if way is None:
                break
            if len(way.steps) > 1:
                self._follow(legs, way, self.waypoints[entered:])
                entered = len(self.waypoints)
            if mark.time_s - before.time_s > _BLIND_S:
                self._find_detours(before, mark, way)
            self._add(legs[-1], mark)
        self._legs_s = [leg.from_s for leg in legs]
        self._paths = [Path(line, leg.spans, leg.from_m) for leg in legs]

    def path(self, time_s: float) -> Path:
        return self._paths[bisect_right(self._legs_s, time_s) - 1]

    def detour_m(self, time_s: float, track: str) -> float:
        """How far away another way lies that no fix rules out, or zero."""
        return max(
            (
                away_m
                for from_s, to_s, avoided, away_m in self._detours
                if avoided == track and from_s < time_s < to_s
            ),
            default=0.0,
        )

    def _add(self, leg: _Leg, mark: Mark) -> None:
        span, from_m = leg.head()
        along_m = from_m + abs(mark.place.offset_m - span.from_m)
        self.waypoints.append(Waypoint(mark.time_s, along_m, mark.facing * span.direction))

    def _follow(self, legs: list[_Leg], way: Way, on_this_track: list[Waypoint]) -> None:
        span, from_m = legs[-1].head()
        sense = way.steps[0].direction * span.direction
        if sense == -legs[-1].sense:
            turn = min(on_this_track, key=lambda waypoint: sense * waypoint.along_m)
            legs.append(_Leg(turn.time_s, span, from_m))
        for track, direction in way.steps[1:]:
            legs[-1].gain(whole_span(self._line, track, sense * direction), sense)

    def _find_detours(self, start: Mark, goal: Mark, way: Way) -> None:
        line, limit_m, direction = self._line, _DETOUR_SHARE * way.length_m, way.steps[0].direction
        taken = [line.tracks[step.track] for step in way.steps]
        for avoided, _ in way.steps[1:-1]:
            other = shortest_way(line, start.place, direction, goal.place, limit_m, avoid=avoided)
            if other:
                others = [line.tracks[step.track] for step in other.steps]
                self._detours.append((start.time_s, goal.time_s, avoided, apart_m(taken, others)))

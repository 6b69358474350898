"""Where a hypothesis has been, and whether a train can get from one such place to another."""

from collections.abc import Container, Iterable, Iterator
from math import hypot, isnan
from typing import NamedTuple

from gnss_fusion.track.routing import Way, shortest_way
from idisra_core.line.frame import east_north_m
from idisra_core.line.model import DOWN, UP, Line, Place

_ACCELERATION_MPS2 = 1.3
_TOP_SPEED_MPS = 100.0
_NOISE_M = 15.0
_WHEEL_DOUBT = 0.06
_WHEEL_DOUBT_MPS = 0.3
_REVERSAL_COST_S = 50.0


class Mark(NamedTuple):
    """The antenna at one fix."""

    time_s: float
    place: Place
    facing: int
    velocity_mps: float
    """Toward greater offsets."""
    velocity_doubt_mps: float
    wheel_m: float
    """The wheel's summed distance, or NaN."""
    is_firm: bool
    """The fix was believed, and lay on this track."""
    before: "Mark | None" = None
    rivals: tuple["Mark", ...] = ()
    """The trails of nearly as likely hypotheses that have come to the same place."""


def marks_of(trail: Mark | None) -> list[Mark]:
    """From the first to the last."""
    return list(_back_from(trail))[::-1]


def rivals_m(line: Line, trail: Mark | None, others: Iterable[Mark | None]) -> dict[float, float]:
    """How far from a trail its rivals were, at the times when they were on another track."""
    marks = marks_of(trail)
    places = {mark.time_s: mark.place for mark in marks}
    apart_m: dict[float, float] = {}
    for head in (*others, *(rival for mark in marks for rival in mark.rivals)):
        for mark in _back_from(head):
            place = places.get(mark.time_s)
            if place == mark.place:
                break
            if place and place.track != mark.place.track:
                points = (line.tracks[track].lat_lon(at_m) for track, at_m in (place, mark.place))
                distance_m = hypot(*east_north_m(*points))
                apart_m[mark.time_s] = max(apart_m.get(mark.time_s, 0.0), distance_m)
    return apart_m


def link(line: Line, start: Mark, goal: Mark, preferred: Container[str] = ()) -> Way | None:
    """The likeliest way that a train can have taken between two marks, in the time."""
    step_s = goal.time_s - start.time_s
    play_mps = (start.velocity_doubt_mps + goal.velocity_doubt_mps) / 2.0
    play_m = (play_mps + _ACCELERATION_MPS2 * step_s / 4.0) * step_s + _NOISE_M
    coasted_m = (abs(start.velocity_mps) + abs(goal.velocity_mps)) / 2.0 * step_s
    limit_m = min(coasted_m + play_m, _TOP_SPEED_MPS * step_s + _NOISE_M)
    ways: list[tuple[float, Way]] = []
    for direction in (UP, DOWN):
        way = shortest_way(line, start.place, direction, goal.place, limit_m, preferred)
        if way is None or not _suits_the_wheel(way, start, goal):
            continue
        if way.length_m <= _NOISE_M and coasted_m <= play_m:
            return way
        from_mps, to_mps = (
            direction * start.velocity_mps,
            way.steps[-1].direction * goal.velocity_mps,
        )
        if abs(way.length_m - (from_mps + to_mps) / 2.0 * step_s) <= play_m:
            against_mps = max(-from_mps, 0.0) + max(-to_mps, 0.0)
            ways.append((way.length_m + _REVERSAL_COST_S * against_mps, way))
    return min(ways)[1] if ways else None


def _suits_the_wheel(way: Way, start: Mark, goal: Mark) -> bool:
    rolled_m = goal.wheel_m - start.wheel_m
    if isnan(rolled_m):
        return True
    sense = way.steps[0].direction * start.facing
    doubt_m = (
        _NOISE_M + _WHEEL_DOUBT * way.length_m + _WHEEL_DOUBT_MPS * (goal.time_s - start.time_s)
    )
    keeps_facing = sense == way.steps[-1].direction * goal.facing
    return keeps_facing and abs(sense * way.length_m - rolled_m) <= doubt_m


def _back_from(mark: Mark | None) -> Iterator[Mark]:
    while mark:
        yield mark
        mark = mark.before

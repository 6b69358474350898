"""The shortest navigable way between two places, whatever the signals show."""

from collections.abc import Container
from heapq import heappop, heappush
from typing import NamedTuple

from idisra_core.line.model import UP, End, Line, Place

_PREFERRED_COST = 0.8


class Way(NamedTuple):
    steps: tuple[End, ...]
    """Each track and the direction that it is run in, from the start's to the goal's."""
    length_m: float


def shortest_way(
    line: Line,
    start: Place,
    direction: int,
    goal: Place,
    limit_m: float,
    preferred: Container[str] = (),
    avoid: str = "",
) -> Way | None:
    """With no reversal and no longer than the limit. Preferred tracks win a near tie."""
    first = End(start.track, direction)
    direct_m = direction * (goal.offset_m - start.offset_m)
    if start.track == goal.track and direct_m >= 0.0:
        return Way((first,), direct_m) if direct_m <= limit_m else None
    length_m = _left_m(line, first, start.offset_m)
    queue: list[tuple[float, float, tuple[End, ...], bool]] = [
        (length_m, length_m, (first,), False)
    ]
    passed: set[End] = set()
    while queue:
        cost_m, length_m, steps, has_arrived = heappop(queue)
        if (
            length_m > limit_m
            or steps[-1].track == avoid
            or (steps[-1] in passed and not has_arrived)
        ):
            continue
        if has_arrived:
            return Way(steps, length_m)
        passed.add(steps[-1])
        for move in line.moves(steps[-1]):
            step, arrives = End(move.track, move.direction), move.track == goal.track
            more_m = line.tracks[move.track].length_m
            if arrives:
                more_m -= _left_m(line, step, goal.offset_m)
            more_cost_m = more_m * (_PREFERRED_COST if move.track in preferred else 1.0)
            heappush(queue, (cost_m + more_cost_m, length_m + more_m, (*steps, step), arrives))
    return None


def _left_m(line: Line, end: End, offset_m: float) -> float:
    return line.tracks[end.track].length_m - offset_m if end.direction == UP else offset_m

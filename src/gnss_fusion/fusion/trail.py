"""Where a hypothesis has been, and whether a train can get from one such place to another."""

from collections.abc import Container
from typing import NamedTuple

from gnss_fusion.track.routing import Way, shortest_way
from idisra_core.line.model import DOWN, UP, Line, Place

_ACCELERATION_MPS2 = 1.0
_TOP_SPEED_MPS = 100.0
_NOISE_M = 15.0
_NOISE_MPS = 2.0
_REVERSAL_COST_S = 50.0


class Mark(NamedTuple):
    """The antenna at one fix."""

    time_s: float
    place: Place
    facing: int
    velocity_mps: float
    """Toward greater offsets."""
    top_speed_mps: float
    """The most that it can then have been doing."""
    is_firm: bool
    """The fix was believed, and lay on this track."""
    before: "Mark | None" = None
    rivals: tuple["Mark", ...] = ()
    """The trails of nearly as likely hypotheses that have come to the same place."""


def link(line: Line, start: Mark, goal: Mark, preferred: Container[str] = ()) -> Way | None:
    """The likeliest way that a train can have taken between two marks, in the time."""
    step_s = goal.time_s - start.time_s
    mean_mps = max(start.top_speed_mps, goal.top_speed_mps) + _ACCELERATION_MPS2 * step_s / 4.0
    limit_m = min(mean_mps, _TOP_SPEED_MPS) * step_s + _NOISE_M
    ways: list[tuple[float, Way]] = []
    for direction in (UP, DOWN):
        if way := shortest_way(line, start.place, direction, goal.place, limit_m, preferred):
            if way.length_m <= _NOISE_M:
                return way
            against_mps = max(-direction * start.velocity_mps, 0.0) + max(
                -way.steps[-1].direction * goal.velocity_mps, 0.0
            )
            if against_mps <= _ACCELERATION_MPS2 * step_s + _NOISE_MPS:
                ways.append((way.length_m + _REVERSAL_COST_S * against_mps, way))
    return min(ways)[1] if ways else None

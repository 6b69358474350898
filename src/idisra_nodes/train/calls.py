"""Where along a run a train stops: at the platforms of its calls, and at the run's end."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from idisra.msg import Stop
from idisra_core.layout.model import Route
from idisra_core.line.model import Line

ROOM_M = 30.0
"""Protection needs this much authority beyond a stop, to let the train up to it."""
_END_ROOM_M = 20.0
_PLATFORM_END_M = 3.0


class Halt(NamedTuple):
    stop_m: float
    call: Stop | None = None
    platform_from_m: float = math.nan
    platform_to_m: float = math.nan
    last: bool = True
    """The run ends here."""


def next_halt(
    line: Line,
    way: Sequence[tuple[float, Route]],
    calls: Sequence[Stop],
    front_m: float,
    length_m: float,
) -> Halt:
    """The first of `calls` with a platform on the way, else the end of the run.

    `way` is each route up to the run's end, with where it starts.
    """
    last_start_m, last_route = way[-1]
    end_m = last_start_m + last_route.length_m
    for call in calls:
        extents = [
            extent
            for extent in _platforms(line, way, call.station)
            if extent[1] > front_m - length_m / 2
        ]
        if not extents:
            continue
        from_m, to_m = max(extents, key=lambda extent: min(extent[1] - extent[0], length_m))
        stop_m = min(to_m - _PLATFORM_END_M, (from_m + to_m + length_m) / 2, end_m - _END_ROOM_M)
        for start_m, _ in way:
            # A stop hard by a signal could not be reached while that signal is at stop.
            if 0 <= start_m - stop_m < ROOM_M:
                stop_m = start_m - ROOM_M
        last = call is calls[-1] and stop_m - length_m > last_start_m - ROOM_M
        return Halt(
            max(stop_m, front_m), call, from_m, to_m, last and end_m - to_m < length_m + 100
        )
    return Halt(end_m - _END_ROOM_M)


def _platforms(
    line: Line, way: Iterable[tuple[float, Route]], station: str
) -> list[tuple[float, float]]:
    """A station's platforms along the way. One that spans a signal is joined up again."""
    extents: list[tuple[float, float]] = []
    before = None
    for start_m, route in way:
        for use in route.platforms:
            if line.platforms[use.platform].station == station:
                from_m = start_m + use.from_m
                if use.platform == before and from_m - extents[-1][1] < 1:
                    from_m = extents.pop()[0]
                extents.append((from_m, start_m + use.to_m))
                before = use.platform
    return extents

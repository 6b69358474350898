"""From a duty to the way of each of its runs."""

import math
from collections.abc import Collection, Sequence
from itertools import accumulate

from idisra.msg import Duty, Stop
from idisra_core.layout.model import Layout, Route
from idisra_core.layout.planner import Planner, parse_end
from idisra_core.line.model import End, Span
from idisra_core.site import Site


class UnworkableDutyError(Exception):
    pass


def check_duty(site: Site, duty: Duty) -> None:
    figures = (duty.length_m, duty.top_speed_mps, duty.acceleration_mps2, duty.braking_mps2)
    if not all(0 < figure < math.inf for figure in (*figures, duty.emergency_braking_mps2)):
        raise UnworkableDutyError("its length, speed, traction and brakes must be above zero")
    if not 0 <= duty.brake_build_up_s < math.inf:
        raise UnworkableDutyError("its brake build-up time must not be negative")
    if len(duty.ends) < 2:
        raise UnworkableDutyError("it needs an origin and a destination")
    calls = list(duty.stops)
    for index in range(len(duty.ends) - 1):
        calls = calls[len(plan_run(site, duty, index, calls)[1]) :]


def plan_run(
    site: Site, duty: Duty, index: int, calls: Sequence[Stop], avoid: Collection[str] = ()
) -> tuple[tuple[Route, ...], list[Stop]]:
    """The way of one run, and as many of the remaining calls as can be made on it."""
    names = duty.ends[index : index + 2]
    try:
        origin, destination = map(parse_end, names)
    except ValueError as error:
        raise UnworkableDutyError(str(error)) from error
    planner = Planner(site.line, site.layout)
    for count in range(len(calls), -1, -1):
        stations = [call.station for call in calls[:count]]
        way = planner.path(origin, destination, length_m=duty.length_m, calls=stations, avoid=avoid)
        if way:
            return way, list(calls[:count])
    raise UnworkableDutyError(f"there is no way from {names[0]} to {names[1]}")


def routes_off(layout: Layout, origin: End, outward: Sequence[Span], front_m: float) -> list[str]:
    """The routes from a dead end that would leave the track that a train there stands on.

    `outward` is the way that it came in by, from the dead end. Its front is `front_m` along that.
    """
    body = _tracks(outward, front_m)
    off = []
    pending: list[tuple[str, tuple[Span, ...]]]
    pending = [(route, ()) for route in layout.routes_from.get(origin, ())]
    while pending:
        name, spans = pending.pop()
        route = layout.routes[name]
        spans += route.spans
        if any(ours != theirs for ours, theirs in zip(body, _tracks(spans, front_m), strict=False)):
            off.append(name)
        elif sum(span.length_m for span in spans) < front_m:
            pending += [(following, spans) for following in route.following]
    return off


def _tracks(spans: Sequence[Span], up_to_m: float) -> list[str]:
    starts_m = accumulate((span.length_m for span in spans), initial=0.0)
    reached = (span for span, start_m in zip(spans, starts_m, strict=False) if start_m < up_to_m)
    return list(dict.fromkeys(span.track for span in reached))

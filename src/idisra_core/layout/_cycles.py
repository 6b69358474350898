"""Finds the fewest waiting trains that could each be in the way of the next, all the way round."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from idisra_core.layout._berths import STANDING_MARGIN_M
from idisra_core.layout.model import Layout, Route
from idisra_core.line.model import End

_ROUNDING_M = 0.1

_Place = str | End
_Links = Mapping[_Place, Sequence[Route]]


def fewest_in_a_cycle(
    layout: Layout, itineraries: Iterable[Sequence[End]], length_m: float
) -> int | None:
    itineraries = list(itineraries)
    turning = {end for ends in itineraries for end in ends[1:-1]}
    usable = _usable(layout, {end for ends in itineraries for end in ends[1:]})
    leaving, _ = _linked(usable)
    _, arriving = _linked(layout.routes.values())

    # A waiting place is a signal with a berth, or a dead end where trains reverse.
    holders: dict[str, set[_Place]] = defaultdict(set)
    wants: dict[_Place, set[str]] = defaultdict(set)
    for signal in [place for place in leaving if isinstance(place, str)]:
        for route in (route for route in arriving[signal] if route.berth_m > 0):
            longest_m = min(route.berth_m, length_m)
            for section in _held(arriving, route, longest_m):
                holders[section].add(signal)
            own = {use.section for use in route.sections if use.to_m >= route.length_m}
            wants[signal] |= _wanted(leaving, signal, longest_m) - own
    for end in turning:
        for route in leaving[end]:
            for use in route.sections:
                holders[use.section].add(end)
        # It stands within its first route, but may have come in over other track.
        room_m = min((route.length_m for route in leaving[end]), default=0.0) - STANDING_MARGIN_M
        for route in arriving[end]:
            for section in _held(arriving, route, min(length_m, room_m)):
                holders[section].add(end)
        wants[end] = _wanted(leaving, end, length_m)
    waits_for = {
        place: {other for section in sections for other in holders[section]} - {place}
        for place, sections in wants.items()
    }
    return _girth(waits_for)


def _linked(routes: Iterable[Route]) -> tuple[_Links, _Links]:
    leaving: dict[_Place, list[Route]] = defaultdict(list)
    arriving: dict[_Place, list[Route]] = defaultdict(list)
    for route in routes:
        leaving[route.entry].append(route)
        arriving[route.exit].append(route)
    return leaving, arriving


def _usable(layout: Layout, destinations: set[End]) -> set[Route]:
    """The routes that a train may depend on: from wherever it is, on to where it is bound."""
    _, arriving = _linked(route for route in layout.routes.values() if not route.wrong_way)
    usable: set[Route] = set()
    places: list[_Place] = [*destinations]
    seen = set(places)
    for place in places:
        for route in arriving[place]:
            usable.add(route)
            if isinstance(route.entry, str) and route.entry not in seen:
                seen.add(route.entry)
                places.append(route.entry)
    return usable


def _held(arriving: _Links, last: Route, length_m: float) -> set[str]:
    """The sections under a train that waits at a route's exit, whichever way it came."""
    held = set()
    furthest_m: dict[Route, float] = {}
    waiting = [(last, length_m + STANDING_MARGIN_M - _ROUNDING_M)]
    while waiting:
        route, left_m = waiting.pop()
        if left_m <= furthest_m.get(route, 0.0):
            continue
        furthest_m[route] = left_m
        held |= {use.section for use in route.sections if use.to_m > route.length_m - left_m}
        if isinstance(route.entry, str):
            waiting += [(earlier, left_m - route.length_m) for earlier in arriving[route.entry]]
    return held


def _wanted(leaving: _Links, start: _Place, length_m: float) -> set[str]:
    """The sections of every leg from a place."""
    wanted = set()
    places = [start]
    for place in places:
        for route in leaving[place]:
            wanted |= {use.section for use in route.sections}
            if (
                isinstance(route.exit, str)
                and route.berth_m < length_m
                and route.exit not in places
            ):
                places.append(route.exit)
    return wanted


def _girth(waits_for: Mapping[_Place, set[_Place]]) -> int | None:
    """Once a place's shortest cycle is known it is taken out, with all that then wait for none."""
    left = {place: others & waits_for.keys() for place, others in waits_for.items()}
    waiters: dict[_Place, list[_Place]] = defaultdict(list)
    for place, others in left.items():
        for other in others:
            waiters[other].append(place)

    def take_out(places: list[_Place]) -> None:
        for place in places:
            if left.pop(place, None) is not None:
                for waiter in filter(left.__contains__, waiters[place]):
                    left[waiter].discard(place)
                    if not left[waiter]:
                        places.append(waiter)

    take_out([place for place, others in left.items() if not others])
    fewest = len(waits_for) + 1
    for start in filter(left.__contains__, waits_for):
        seen, front = {start}, {start}
        for trains in range(1, fewest):
            front = {other for place in front for other in left[place]}
            if start in front:
                fewest = trains
                break
            if not (front := front - seen):
                break
            seen |= front
        take_out([start])
    return fewest if fewest <= len(waits_for) else None

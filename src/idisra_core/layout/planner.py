"""Finds a train's way over the routes of a layout."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple
from weakref import WeakKeyDictionary

from idisra_core.layout._berths import STANDING_MARGIN_M
from idisra_core.layout.model import Layout, Route
from idisra_core.line.model import DOWN, UP, End, Line

__all__ = ["STANDING_MARGIN_M", "Planner", "first_leg", "parse_end", "running_time_s"]

_SIDING_S_PER_M = 0.2
_REVERSE_POINT_S = 1.0
_WRONG_WAY_S = 120.0
_SHORT_PLATFORM_S = 1e5
"""More than any detour, so that a platform which fits is always preferred."""


def parse_end(text: str) -> End:
    """The track end written as "TRACK.start" or "TRACK.end". Raises ValueError for other text."""
    track, _, side = text.rpartition(".")
    if not track or side not in ("start", "end"):
        raise ValueError(f"{text!r} is not a track end: write TRACK.start or TRACK.end")
    return End(track, UP if side == "end" else DOWN)


def first_leg(routes: Sequence[Route], length_m: float) -> tuple[Route, ...]:
    """The routes up to the first at whose exit the train may wait, or all of them."""
    for index, route in enumerate(routes):
        if route.berth_m >= length_m:
            return tuple(routes[: index + 1])
    return tuple(routes)


def running_time_s(route: Route) -> float:
    """At line speed throughout."""
    return sum((limit.to_m - limit.from_m) / limit.speed_mps for limit in route.speed_limits)


class _ToGo(NamedTuple):
    """For each signal and origin that has a way to one destination."""

    costs_s: dict[str | End, float]
    first_routes: dict[str | End, Route]

    def quickest(
        self, start: str | End, avoid: Collection[str], barred: set[str | End]
    ) -> list[Route] | None:
        """None if it meets a route to avoid. `barred` gathers the places from which it does."""
        routes, place = [], start
        while place not in barred and (route := self.first_routes[place]).id not in avoid:
            routes.append(route)
            if isinstance(place := route.exit, End):
                return routes
        barred.update(route.entry for route in routes)
        return None


class _Tables:
    """What follows from the layout alone. It is filled on demand, and holds no node's state."""

    def __init__(self, line: Line, layout: Layout) -> None:
        self.leaving: dict[str | End, list[tuple[Route, float]]] = defaultdict(list)
        self._arriving: dict[str | End, list[tuple[Route, float]]] = defaultdict(list)
        self.costs_s: dict[Route, float] = {}
        self._to_go: dict[tuple[End, bool], _ToGo] = {}
        for route in layout.routes.values():
            siding_m = sum(s.length_m for s in route.spans if line.tracks[s.track].siding)
            cost_s = running_time_s(route) + _SIDING_S_PER_M * siding_m
            cost_s += _REVERSE_POINT_S * sum(use.position != 0 for use in route.points)
            cost_s += _WRONG_WAY_S * route.wrong_way
            self.costs_s[route] = cost_s
            self.leaving[route.entry].append((route, cost_s))
            self._arriving[route.exit].append((route, cost_s))

    def to_go(self, destination: End, wrong_way: bool) -> _ToGo:
        if (destination, wrong_way) not in self._to_go:
            costs, first_routes = to_go = _ToGo({}, {})
            waiting: list[tuple[float, str, str | End]] = [(0.0, "", destination)]
            while waiting:
                cost_s, by, place = heappop(waiting)
                if by and (isinstance(place, End) or cost_s > costs[place]):
                    continue
                for route, more_s in self._arriving.get(place, ()):
                    total_s = cost_s + more_s
                    if total_s < costs.get(route.entry, inf) and (wrong_way or not route.wrong_way):
                        costs[route.entry], first_routes[route.entry] = total_s, route
                        heappush(waiting, (total_s, route.id, route.entry))
            self._to_go[destination, wrong_way] = to_go
        return self._to_go[destination, wrong_way]


_TABLES: WeakKeyDictionary[Layout, _Tables] = WeakKeyDictionary()


class Planner:
    """Cheap to make: all planners of one layout share its tables."""

    def __init__(self, line: Line, layout: Layout) -> None:
        self._platforms = line.platforms
        if layout not in _TABLES:
            _TABLES[layout] = _Tables(line, layout)
        self._tables = _TABLES[layout]

    def path(
        self,
        start: str | End,
        destination: End,
        *,
        length_m: float,
        calls: Sequence[str] = (),
        avoid: Collection[str] = (),
        wrong_way: bool = False,
    ) -> tuple[Route, ...] | None:
        """The quickest routes from a signal or an origin, past a platform of each station called
        at, in order. Sidings, wrong ways and platforms that are too short are a last resort."""
        to_go = self._tables.to_go(destination, wrong_way)
        to_go_s = to_go.costs_s
        if start not in to_go_s:
            return None
        best: dict[tuple[str | End, int], float] = {}
        barred: set[str | End] = set()
        # A* over (signal, calls made). Each entry of `taken` is a route and the entry before it.
        taken: list[tuple[Route, int]] = []
        waiting: list[tuple[float, int, float, str | End, int]] = [(0.0, -1, 0.0, start, 0)]
        while waiting:
            _, last, cost_s, place, made = heappop(waiting)
            if last >= 0 and isinstance(place, End):
                return _unwound(taken, last)
            if last >= 0 and cost_s > best[place, made]:
                continue
            if made == len(calls) and (rest := to_go.quickest(place, avoid, barred)):
                return (*_unwound(taken, last), *rest)
            for route, more_s in self._tables.leaving[place]:
                arrives = route.exit == destination
                if (route.wrong_way and not wrong_way) or route.id in avoid:
                    continue
                if not arrives and (isinstance(route.exit, End) or route.exit not in to_go_s):
                    continue
                for now_made, penalty_s in self._calling(route, calls, made, length_m):
                    total_s = cost_s + more_s + penalty_s
                    state = (route.exit, now_made)
                    if total_s < best.get(state, inf) and (not arrives or now_made == len(calls)):
                        best[state] = total_s
                        guess_s = total_s + (0.0 if arrives else to_go_s[route.exit])
                        heappush(waiting, (guess_s, len(taken), total_s, *state))
                        taken.append((route, last))
        return None

    def can_finish(
        self, start: str | End, destination: End, *, length_m: float, calls: Sequence[str] = ()
    ) -> bool:
        """Whether there is a path with no wrong way, so that the train may wait at `start`."""
        if not calls:
            return start in self._tables.to_go(destination, False).costs_s
        return self.path(start, destination, length_m=length_m, calls=calls) is not None

    def cost_s(
        self, routes: Sequence[Route], *, length_m: float, calls: Sequence[str] = ()
    ) -> float:
        """What `path` minimises: the running time, with its penalties. Infinity misses a call."""
        penalties_s = {0: 0.0}
        for route in (route for route in routes if route.platforms) if calls else ():
            for made, before_s in list(penalties_s.items()):
                for now_made, more_s in self._calling(route, calls, made, length_m):
                    penalties_s[now_made] = min(before_s + more_s, penalties_s.get(now_made, inf))
        return sum(map(self._tables.costs_s.__getitem__, routes), penalties_s.get(len(calls), inf))

    def calls_left(self, routes: Sequence[Route], calls: Sequence[str]) -> Sequence[str]:
        """The calls that are still to make after these routes."""
        for route in routes:
            calls = calls[self._calling(route, calls, 0, 0.0)[-1][0] :]
        return calls

    def _calling(
        self, route: Route, calls: Sequence[str], made: int, length_m: float
    ) -> list[tuple[int, float]]:
        """Each number of calls that may have been made after a route, with its penalty."""
        options = [(made, 0.0)]
        for use in route.platforms:
            made, penalty_s = options[-1]
            if made < len(calls) and self._platforms[use.platform].station == calls[made]:
                overhang_m = length_m - (use.to_m - use.from_m)
                penalty_s += _SHORT_PLATFORM_S + overhang_m if overhang_m > 0 else 0.0
                options.append((made + 1, penalty_s))
        return options


def _unwound(taken: list[tuple[Route, int]], last: int) -> tuple[Route, ...]:
    routes = []
    while last >= 0:
        route, last = taken[last]
        routes.append(route)
    return tuple(reversed(routes))

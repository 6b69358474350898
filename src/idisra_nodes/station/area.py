"""What a station knows of its own area: what its signals report, and what it has promised."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from idisra.msg import Claim, Grant, SignalStatus
from idisra_core.agent import Port
from idisra_core.channels import area_of
from idisra_core.layout.model import Layout, Route
from idisra_core.layout.planner import STANDING_MARGIN_M

Leg = Sequence[Route]

PROMISE_LIFE_S = 20.0
"""By then the train has booked the leg, and the signals report it, or it has asked again."""
_STATUS_LIFE_S = 70.0
_REFUSAL_LIFE_S = 30.0

_BERTH_TAKEN_S = 270.0
_OPPOSED_S = 120.0
_TRACK_BUSY_S = 20.0
_CHANGE_OF_MIND_S = 10.0


class _Promise(NamedTuple):
    leg: Leg
    until_s: float


class Area:
    def __init__(self, port: Port, layout: Layout) -> None:
        self._port = port
        self._layout = layout
        self._statuses: dict[str, tuple[SignalStatus, float]] = {}
        self._promises: dict[str, _Promise] = {}
        self._refused_s: dict[tuple[str, str], float] = {}

    def hear(self, status: SignalStatus) -> bool:
        """Returns whether the closed sections have changed."""
        if status.element not in self._layout.sections_of:
            return False
        now_s = self._port.now()
        old = self._statuses.get(status.element)
        self._statuses[status.element] = (status, now_s)
        for state in status.routes:
            if state.state == Grant.BLOCKED:
                self._refused_s[state.train, state.route] = now_s
            elif state.state != Grant.QUEUED:
                self._refused_s.pop((state.train, state.route), None)
        return list(status.closed) != (list(old[0].closed) if old else [])

    def closed(self) -> set[str]:
        return {section for status, _ in self._statuses.values() for section in status.closed}

    def promise(self, train: str, leg: Leg) -> None:
        self._promises[train] = _Promise(leg, self._port.now() + PROMISE_LIFE_S)

    def forget_the_old(self) -> None:
        now_s = self._port.now()
        self._promises = {t: each for t, each in self._promises.items() if each.until_s > now_s}
        oldest_s = now_s - _REFUSAL_LIFE_S
        self._refused_s = {key: at_s for key, at_s in self._refused_s.items() if at_s > oldest_s}

    def costs_s(self, train: str, legs: Sequence[Leg], costs_s: Sequence[float]) -> list[float]:
        """Each leg's cost with the delay to expect here. A wrong way that is not free costs
        infinity, unless there is no right way."""
        self.forget_the_old()
        spoken_for = self._spoken_for(train)
        promised = self._promises.get(train)
        right_way_open = any(not is_wrong_way(leg) for leg in legs)
        totals_s = []
        for leg, cost_s in zip(legs, costs_s, strict=True):
            delay_s = self._delay_s(train, leg, spoken_for)
            if delay_s and right_way_open and is_wrong_way(leg):
                delay_s = inf
            if promised and promised.leg[0].entry == leg[0].entry and promised.leg != leg:
                delay_s += _CHANGE_OF_MIND_S
            totals_s.append(cost_s + delay_s)
        return totals_s

    def _spoken_for(self, train: str) -> list[Route]:
        """The routes promised to other trains, or booked by them and not yet locked."""
        routes = [r for other, each in self._promises.items() if other != train for r in each.leg]
        return routes + [
            self._layout.routes[state.route]
            for status, _ in self._statuses.values()
            for state in status.routes
            if state.train != train
            and state.level >= Claim.BOOK
            and state.state == Grant.BOOKED
            and state.route in self._layout.routes
        ]

    def _delay_s(self, train: str, leg: Leg, spoken_for: list[Route]) -> float:
        theirs = {use.section for route in spoken_for for use in route.sections}

        def taken(section: str) -> bool:
            return section in theirs or self._in_use(section)

        delay_s = 0.0
        refused = any((train, route.id) in self._refused_s for route in leg)
        if refused or any(map(taken, _standing_places(leg))):
            delay_s += _BERTH_TAKEN_S
        if any(taken(use.section) for route in leg for use in route.sections if use.run_over):
            delay_s += _TRACK_BUSY_S
        if any(_head_on(route, other) for route in leg for other in spoken_for):
            delay_s += _OPPOSED_S
        return delay_s

    def _in_use(self, section: str) -> bool:
        """Or in doubt. A section of another area is for its own station to judge."""
        owner = self._layout.sections[section].owner
        if area_of(owner) != self._port.address:
            return False
        status, heard_s = self._statuses.get(owner, (None, -inf))
        if not status or status.restrictive or self._port.now() - heard_s > _STATUS_LIFE_S:
            return True
        return section in status.occupied or section in status.locked or section in status.closed


def _standing_places(leg: Leg) -> Iterator[str]:
    """The sections at a leg's platforms and at its end, where another train may stay for long."""
    for route in leg:
        places_m = [(use.from_m + use.to_m) / 2 for use in route.platforms]
        places_m += [max(route.length_m - STANDING_MARGIN_M, 0.0)] if route is leg[-1] else []
        for use in route.sections:
            if use.run_over and any(use.from_m <= at_m <= use.to_m for at_m in places_m):
                yield use.section


def is_wrong_way(leg: Leg) -> bool:
    return any(route.wrong_way for route in leg)


def _head_on(route: Route, other: Route) -> bool:
    return any(
        mine.track == theirs.track
        and mine.direction != theirs.direction
        and (theirs.from_m - mine.from_m) * mine.direction > 0
        and (mine.to_m - theirs.to_m) * mine.direction > 0
        for mine in route.spans
        for theirs in other.spans
    )

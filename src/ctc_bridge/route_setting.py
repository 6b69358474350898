"""Automatic route setting: it asks for a train's booked platform, and holds it for its conditions.

A request is only for a way that the train could have taken by itself, and a hold only where it may
wait. Both have an end, and lapse unless they are renewed, so the centre brings in no deadlock.
"""

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, field
from functools import lru_cache
from math import inf
from weakref import WeakKeyDictionary

from ctc_bridge.describer import Describer, Train
from ctc_bridge.parameters import CtcParameters
from ctc_bridge.plan import Plan
from ctc_bridge.timetable import Call
from idisra.msg import Order, TrainStatus
from idisra_core.agent import Port
from idisra_core.layout.model import Route
from idisra_core.layout.planner import Planner, first_leg
from idisra_core.line.model import End
from idisra_core.link import Link
from idisra_core.site import Site

_RENEW_S = 10.0
_LASTS_S = 30.0


@dataclass
class _Request:
    """All that the centre wants of one signal."""

    hold: bool = False
    routes: dict[str, str] = field(default_factory=dict)
    """By train number."""
    sent_s: float = field(default=-inf, compare=False)


class RouteSetting:
    def __init__(
        self,
        port: Port,
        site: Site,
        link: Link,
        describer: Describer,
        plan: Plan,
        parameters: CtcParameters,
    ) -> None:
        self._port = port
        self._site = site
        self._link = link
        self._describer = describer
        self._plan = plan
        self._parameters = parameters
        self._planner = Planner(site.line, site.layout)
        self._way = lru_cache(maxsize=256)(self._find_way)
        self._sent: dict[str, _Request] = {}
        self._any_platform: WeakKeyDictionary[Train, set[str]] = WeakKeyDictionary()
        self.held_for: dict[str, str] = {}
        """By train number."""

    def work(self, off: Set[str], may_order: Callable[[str], bool]) -> None:
        """`off` are the signals round faults. `may_order` tells if a signal is ours to order."""
        wanted: dict[str, _Request] = {}
        held_for, now_s = {}, self._port.now()
        for train in self._describer:
            if not train.routes or train.is_silent(now_s):
                continue
            leg = self._leg_to_platform(train)
            if all(may_order(route.signal) and self._is_clear(route, off) for route in leg):
                for route in leg:
                    if len(self._site.layout.routes_from[route.entry]) > 1:
                        wanted.setdefault(route.signal, _Request()).routes[train.number] = route.id
            signal, reason = self._hold(train)
            if reason and signal not in off and may_order(signal):
                request = wanted.setdefault(signal, _Request())
                request.hold, held_for[train.number] = True, reason
                request.routes.clear()
                if reason != self.held_for.get(train.number):
                    self._port.report("train_held", train.number, f"for {reason}")
        self.held_for = held_for
        for signal in [signal for signal in self._sent if signal not in wanted]:
            if may_order(signal):
                self.withdraw(signal)
            self._sent.pop(signal, None)
        for signal, request in wanted.items():
            self._send(signal, request, now_s)

    def withdraw(self, signal: str) -> None:
        if self._sent.pop(signal, None):
            self._link.send(signal, Order(kind=Order.FREE_SIGNAL))

    def _send(self, signal: str, request: _Request, now_s: float) -> None:
        if request.hold:
            request.routes.clear()  # A route that is asked for would open the held signal.
        sent = self._sent.get(signal, _Request())
        if request == sent and 0 <= now_s - sent.sent_s < _RENEW_S:
            return
        if sent.hold > request.hold or sent.routes.keys() - request.routes.keys():
            self.withdraw(signal)
        self._sent[signal], request.sent_s = request, now_s
        if request.hold:
            self._link.send(signal, Order(kind=Order.HOLD_SIGNAL, lasts_s=_LASTS_S))
        for number, route in request.routes.items():
            order = Order(kind=Order.SET_ROUTE, subject=route, number=number, lasts_s=_LASTS_S)
            self._link.send(signal, order)
            if sent.routes.get(number) != route:
                self._port.report("route_requested", route, number)

    def _is_clear(self, route: Route, off: Set[str]) -> bool:
        sections = self._site.layout.sections
        return route.signal not in off and not any(
            sections[use.section].owner in off for use in route.sections
        )

    def _hold(self, train: Train) -> tuple[str, str]:
        """The signal at which to hold the train, and what for."""
        stations: set[str] = set()
        for route in train.routes:
            stations |= self._describer.stations_on(route)
            if isinstance(route.exit, str) and route.berth_m >= train.status.length_m:
                for station in sorted(stations.difference(train.departed_s)):
                    reason = self._plan.reason_to_hold(train, station)
                    if reason and self._is_first_at(train, route):
                        return self._site.line.signals[route.exit].address, reason
                stations.clear()
        return "", ""

    def _is_first_at(self, train: Train, route: Route) -> bool:
        """In moving block another train may be ahead of it, which the hold would stop instead."""
        mine_m = train.status.next_signal_m if route is train.routes[0] else inf
        return not any(
            other.status.next_signal == route.exit and other.status.next_signal_m < mine_m
            for other in self._describer
            if other is not train and other.on_line
        )

    def _leg_to_platform(self, train: Train) -> Sequence[Route]:
        """The routes still to set, from the last berth before its next booked platform."""
        start, status = train.routes[-1].exit, train.status
        reached = set().union(*map(self._describer.stations_on, train.routes), train.arrived_s)
        reached |= self._any_platform.get(train, set())
        calls = [it for it in self._plan.calls_ahead(train) if it.platform]
        call = next((it for it in calls if it.station not in reached), None)
        if not call or isinstance(start, End):
            return ()
        ends = tuple(self._describer.ends_ahead(train))
        way = self._way(start, ends, status.length_m, call._replace(arrival_s=0, departure_s=0))
        if sum(it.length_m for it in (*train.routes[1:], *way[:-1])) > self._parameters.approach_m:
            return ()
        leg = way
        while len(first := first_leg(leg, status.length_m)) < len(leg):
            leg = leg[len(first) :]
        is_waiting = status.state == TrainStatus.RUNNING and train.number not in self.held_for
        since_s = max(train.moved_s, *train.arrived_s.values(), -inf)
        if way and is_waiting and self._port.now() - since_s > self._parameters.platform_patience_s:
            self._any_platform.setdefault(train, set()).add(call.station)
            self._port.report("platform_given_up", train.number, call.platform)
            return ()
        return leg

    def _find_way(
        self, start: str, ends: tuple[End, ...], length_m: float, call: Call
    ) -> tuple[Route, ...]:
        """Up to the platform, and only if the train can go on from there with no wrong way."""

        def serves(route: Route) -> bool:
            return any(use.platform == call.platform for use in route.platforms)

        others = {
            route.id
            for route in self._site.layout.routes.values()
            if route.platforms
            and call.station in self._describer.stations_on(route)
            and not serves(route)
        }
        for end in ends:
            if self._planner.can_finish(start, end, length_m=length_m):
                calls = [call.station]
                path = self._planner.path(start, end, length_m=length_m, calls=calls, avoid=others)
                return (
                    next((path[: n + 1] for n, it in enumerate(path) if serves(it)), ())
                    if path
                    else ()
                )
        return ()

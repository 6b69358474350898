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
from idisra.msg import Order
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
            if train.is_silent(now_s):
                continue
            leg = self._leg_to_platform(train)
            if all(may_order(route.signal) and self._is_clear(route, off) for route in leg):
                for route in leg:
                    choices = self._site.layout.routes_from[route.entry]
                    if isinstance(route.entry, str) and len(choices) > 1:
                        wanted.setdefault(route.signal, _Request()).routes[train.number] = route.id
            signal, reason = self._hold(train)
            if reason and signal not in off and may_order(signal):
                request = wanted.setdefault(signal, _Request())
                request.hold, held_for[train.number] = True, reason
                train.free_since_s = now_s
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
        length_m, ends = train.status.length_m, tuple(self._describer.ends(train))
        reached = set(train.arrived_s).union(*map(self._describer.stations_on, train.routes))
        reached.update(self._any_platform.get(train, ()))
        last = train.routes[-1] if train.routes else None
        if not ends or (isinstance(last.exit, End) if last else train.on_line):
            return ()
        # The first that it can still get to: it may have passed some while it was not heard.
        for call in self._plan.calls_ahead(train):
            if call.platform and call.station not in reached:
                way = self._way(last.exit if last else ends[0], ends[1:], length_m, call.platform)
                if way:
                    break
        else:
            return ()
        ahead_m = sum(route.length_m for route in (*train.routes[1:], *way[:-1]))
        if ahead_m > self._parameters.approach_m or self._gives_up(train, call):
            return ()
        leg = way
        while len(first := first_leg(leg, length_m)) < len(leg):
            leg = leg[len(first) :]
        if leg is way and last and last.berth_m < length_m:
            # It is past the berth, and a change of platform now could make it wait foul of others.
            return [it for it in leg if self._asked(it.signal).get(train.number) == it.id]
        return leg

    def _asked(self, signal: str) -> dict[str, str]:
        return self._sent[signal].routes if signal in self._sent else {}

    def _gives_up(self, train: Train, call: Call) -> bool:
        stood_s = self._port.now() - train.free_since_s
        if stood_s > self._parameters.platform_patience_s:
            self._any_platform.setdefault(train, set()).add(call.station)
            self._port.report("platform_given_up", train.number, call.platform)
        return stood_s > self._parameters.platform_patience_s

    def _find_way(
        self, start: str | End, ends: tuple[End, ...], length_m: float, platform: str
    ) -> tuple[Route, ...]:
        """Up to the platform, and only if the train can go on from there with no wrong way."""
        planner, station = self._planner, self._site.line.platforms[platform].station
        end = next((it for it in ends if planner.can_finish(start, it, length_m=length_m)), None)
        routes = self._site.layout.routes.values()
        booked = {it.id for it in routes for use in it.platforms if use.platform == platform}
        others = {it.id for it in routes if station in self._describer.stations_on(it)} - booked
        path = end and planner.path(start, end, length_m=length_m, calls=[station], avoid=others)
        way = path or ()
        return next((way[:count] for count, it in enumerate(way, 1) if it.id in booked), ())

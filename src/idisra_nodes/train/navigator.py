"""Which way a train goes. It asks the station ahead, and can always decide alone."""

import math
from collections.abc import Callable, Collection, Sequence
from itertools import accumulate, pairwise
from typing import Any

from idisra.msg import Duty, PathOffer, PathRequest, Stop
from idisra_core.channels import area_of
from idisra_core.layout.model import Route
from idisra_core.layout.planner import Planner, first_leg
from idisra_core.line.model import End
from idisra_core.site import Site

_PATIENCE_S = 3.0
_ASK_AGAIN_S = 10.0
_AVOID_S = 60.0


class Navigator:
    def __init__(
        self,
        site: Site,
        duty: Duty,
        way: Sequence[Route],
        calls: list[Stop],
        front_m: float,
        send: Callable[[str, Any], None],
    ) -> None:
        self._site = site
        self._duty = duty
        self._send = send
        self._planner = Planner(site.line, site.layout)
        self.ahead = tuple(way)
        """The routes from the last one that is committed to the end of the run."""
        starts_m = accumulate((route.length_m for route in way), initial=0.0)
        self._stood_on = tuple(
            route for route, at_m in zip(way, starts_m, strict=False) if at_m < front_m
        )
        self.calls = calls
        """Those that are still to make."""
        destination = way[-1].exit
        assert isinstance(destination, End)
        self._destination = destination
        self._avoided_s: dict[str, float] = {}
        self._run_through: set[str] = set()
        self._asked_s = -math.inf
        self._awaited_s = -math.inf
        self._answered = False
        self.held_for = ""

    def leg(self, now_s: float) -> tuple[Route, ...] | None:
        """The routes to book next, or None while a station's word is awaited."""
        leg = first_leg(self.ahead, self._duty.length_m)
        while leg[-1].id in self._run_through and (rest := self.ahead[len(leg) :]):
            leg += first_leg(rest, self._duty.length_m)
        if not self._concerns_a_station(leg):
            return leg
        first_time = self._asked_s == -math.inf
        if not 0 <= now_s - self._asked_s < _ASK_AGAIN_S:
            if not self._answered:
                self.held_for = ""  # A station that has fallen silent holds no one.
            self._ask(leg, now_s)
            self._answered, self._awaited_s = False, now_s if first_time else -math.inf
        waiting = not self._answered and now_s - self._awaited_s < _PATIENCE_S
        return None if waiting or self.held_for else leg

    def run_through(self, route: Route) -> None:
        """The next leg is not to end with this route, since no train is to wait at its exit."""
        self._run_through.add(route.id)

    def commit(self, count: int) -> None:
        self._start_from(self.ahead[count:])

    def take_back(self, routes: Sequence[Route]) -> None:
        self._start_from((*routes, *self.ahead))

    def avoid(self, routes: Collection[str], now_s: float) -> None:
        """Look for a way round routes that are out of use. With none, the train waits for them."""
        self._avoided_s = {
            route: since_s
            for route, since_s in self._avoided_s.items()
            if now_s - since_s < _AVOID_S
        }
        if all(route in self._avoided_s for route in routes):
            return
        self._avoided_s.update(dict.fromkeys(routes, now_s))
        for wrong_way in (False, True):
            way = self._plan_again(self._avoided_s, wrong_way=wrong_way)
            if way and self._adopt(way):
                return

    def fall_back(self) -> None:
        """Give up a wrong-way leg that cannot be had, since two such could wait for each other."""
        if way := self._plan_again((), wrong_way=False):
            self.ahead = way

    def on_offer(self, offer: PathOffer, now_s: float) -> None:
        if not self.ahead or offer.from_signal != self.ahead[0].entry:
            return
        self._answered = True
        self.held_for = (offer.reason or "the station") if offer.hold else ""
        known = self._site.layout.routes
        shunned = {
            route for route, since_s in self._avoided_s.items() if now_s - since_s < _AVOID_S
        }
        if all(route in known and route not in shunned for route in offer.routes):
            self._adopt([known[route] for route in offer.routes])

    def _start_from(self, ahead: tuple[Route, ...]) -> None:
        self.ahead, self._asked_s, self._answered, self.held_for = ahead, -math.inf, False, ""
        self._run_through.clear()

    def _adopt(self, way: Sequence[Route]) -> bool:
        """Take a way only if it joins up, and leaves the train a right-way path after its leg."""
        if not way or way[0].entry != self.ahead[0].entry or way[-1].exit != self._destination:
            return False
        if any(after.id not in before.following for before, after in pairwise(way)):
            return False
        leg = first_leg(way, self._duty.length_m)
        rest: Sequence[Route] | None = way[len(leg) :]
        if rest and any(route.wrong_way for route in rest):
            rest = self._plan(leg[-1].exit, self._avoided_s, after=leg)
        if rest is None:
            return False
        self.ahead = (*leg, *rest)
        return True

    def _plan_again(self, avoid: Collection[str], *, wrong_way: bool) -> tuple[Route, ...] | None:
        """At the start of a run, the routes that the train stands on are kept."""
        kept = self._stood_on if isinstance(self.ahead[0].entry, End) else ()
        start = kept[-1].exit if kept else self.ahead[0].entry
        rest = (
            None
            if isinstance(start, End)
            else self._plan(start, avoid, wrong_way=wrong_way, after=kept)
        )
        return rest and kept + rest

    def _plan(
        self,
        start: str | End,
        avoid: Collection[str],
        *,
        wrong_way: bool = False,
        after: Sequence[Route] = (),
    ) -> tuple[Route, ...] | None:
        return self._planner.path(
            start,
            self._destination,
            length_m=self._duty.length_m,
            calls=self._calls_ahead(after),
            avoid=avoid,
            wrong_way=wrong_way,
        )

    def _calls_ahead(self, after: Sequence[Route] = ()) -> list[str]:
        """The stations to call at beyond the committed routes, and beyond `after`."""

        def stations(routes: Sequence[Route]) -> set[str]:
            platforms = self._site.line.platforms
            return {platforms[use.platform].station for route in routes for use in route.platforms}

        on_the_way = stations(self.ahead) - stations(after) if self.calls else ()
        return [call.station for call in self.calls if call.station in on_the_way]

    def _concerns_a_station(self, leg: Sequence[Route]) -> bool:
        """The leg has a choice of routes, or leads into another station's area."""
        if isinstance(leg[0].entry, End):
            return False
        if any(len(self._site.layout.routes_from[route.entry]) > 1 for route in leg):
            return True
        onward = self.ahead[len(leg) : len(leg) + 1]
        return len({area_of(route.signal) for route in (*leg, *onward)}) > 1

    def _ask(self, leg: Sequence[Route], now_s: float) -> None:
        duty = self._duty
        self._asked_s = now_s
        request = PathRequest(
            number=duty.number,
            from_signal=str(leg[0].entry),
            routes=[route.id for route in leg],
            calls=self._calls_ahead(),
            destination=str(self._destination),
            length_m=duty.length_m,
            top_speed_mps=duty.top_speed_mps,
            train_class=duty.train_class,
        )
        self._send(area_of(leg[0].signal), request)

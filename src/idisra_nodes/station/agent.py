"""The station node. It advises: neither safety nor freedom from deadlock rests on it."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate, pairwise
from math import inf, isfinite
from typing import NamedTuple

from idisra import msg
from idisra_core.agent import Agent, Health, Level, Port
from idisra_core.channels import SIGNAL_STATUS, TRAINS, area_of
from idisra_core.layout.planner import Planner, parse_end
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_nodes.junction.news import NEWS_LIFE_S, NEWS_REPEAT_S, junction_of, routes_over
from idisra_nodes.station.announcer import Announcer, Source
from idisra_nodes.station.area import Area, Leg, is_wrong_way
from idisra_nodes.station.control import Control
from idisra_nodes.station.fallback import Fallback
from idisra_nodes.station.fixed_routes import fixed_routes
from idisra_nodes.station.leases import Leases
from idisra_nodes.station.parameters import StationParameters
from idisra_nodes.station.policy import Option, Policy, QuickestPath, Wish

_ANNOUNCING = {"peers": Source.PEERS, "fixed": Source.ROUTES, "none": Source.NOTHING}


class _Pending(NamedTuple):
    """A choice that waits for the next station's word."""

    serial: int
    neighbour: str
    wish: Wish
    options: Sequence[Option]
    """The best, as seen from here, comes first."""
    reason: str


class StationAgent(Agent):
    parameter_type = StationParameters

    def __init__(self, port: Port, site: Site, parameters: StationParameters) -> None:
        super().__init__(port, site, parameters)
        self._mode = parameters.fallback
        self._timeout_s = parameters.agreement_timeout_s
        self._stations = site.line.station_addresses
        self._area = Area(port, site.layout)
        self._closed_here: frozenset[str] = frozenset()
        self._diverted: frozenset[str] = frozenset()
        self._diverted_until_s = self._listed_s = -inf
        self._serial = 0
        self._pending: dict[str, _Pending] = {}
        self._offered: dict[str, Leg] = {}

        self._link = link = Link(port, site)
        Leases(port, site, link)
        self._fixed_routes = []
        if self._mode == "fixed":
            preferred = (parameters.fallback_platforms, parameters.main_directions)
            self._fixed_routes = fixed_routes(site, port.address, *preferred)
            known = {*site.line.platforms, *map(str, site.layout.routes_from)}
            for name in sorted({*preferred[0], *preferred[1]} - known):
                port.report("parameter_ignored", name, "is neither a platform nor a track end")
        self._fallback = Fallback(port, site, link, QuickestPath(Planner(site.line, site.layout)))
        self.policy: Policy = self._fallback
        self._announcer = Announcer(port, site, link)
        self._control = Control(port, site, link, parameters, self._fixed_routes)
        self._control.on_change = self._on_control
        self._link.receive(msg.PathRequest, self._on_path_request)
        self._link.receive(msg.TrackRequest, self._on_track_request)
        self._link.receive(msg.TrackAgreement, self._on_agreement)
        self._link.receive(msg.Diversion, self._on_diversion)
        port.subscribe(SIGNAL_STATUS, port.address, self._on_signal_status)
        port.every(NEWS_REPEAT_S, self._repeat)

    def health(self) -> Health:
        if closed := self._area.closed():
            return Health(Level.WARN, f"closed: {', '.join(sorted(closed))}")
        if self._control.holder != msg.StationState.CENTRE:
            return Health(Level.WARN, "it has lost the centre")
        return Health()

    def _on_control(self) -> None:
        holder = self._control.holder
        is_limited = holder == msg.StationState.FALLBACK and self._mode != "peers"
        self._fallback.set_only(self._fixed_routes if is_limited else None)
        has_centre = holder == msg.StationState.CENTRE
        self._announcer.work_from(Source.CENTRE if has_centre else _ANNOUNCING[self._mode])

    def _on_signal_status(self, status: msg.SignalStatus) -> None:
        if status.element in self.site.layout.sections_of:
            self._control.hear(status)
        if self._area.hear(status):
            self._closed_here = routes_over(self.site.layout, self._area.closed())
            self._tell_junction()

    def _repeat(self) -> None:
        self._area.forget_the_old()
        if self._closed_here:
            self._tell_junction()

    def _tell_junction(self) -> None:
        # Two lists of one instant must still be told apart.
        self._listed_s = max(self.port.now(), self._listed_s + 1e-3)
        closures = msg.Closures(
            station=self.port.address, listed_s=self._listed_s, sections=sorted(self._area.closed())
        )
        self._link.send(junction_of(self.port.address), closures)

    def _on_diversion(self, diversion: msg.Diversion) -> None:
        if diversion.link.sender == junction_of(self.port.address):
            self._diverted = frozenset(diversion.routes)
            self._diverted_until_s = self.port.now() + NEWS_LIFE_S

    def _on_path_request(self, request: msg.PathRequest) -> None:
        train, wish = request.link.sender, self._wish(request)
        diverted = self._diverted if self.port.now() < self._diverted_until_s else frozenset()
        choice = wish and self.policy.choose(wish, self._closed_here | diverted)
        if not wish or not choice:
            return
        self._pending.pop(train, None)
        if not choice.options:
            hold = msg.PathOffer(from_signal=wish.from_signal, hold=True, reason=choice.reason)
            self._link.send(train, hold)
            return
        ranked = self._ranked(train, choice.options)
        options = [option for _, option in ranked]
        neighbour = self._area_reached(options[0].leg)
        if neighbour == self.port.address:
            self._offer(train, wish, options[0], choice.reason)
            return
        self._area.promise(train, options[0].leg)
        self._serial += 1
        self._pending[train] = _Pending(self._serial, neighbour, wish, options, choice.reason)
        question = msg.TrackRequest(
            serial=self._serial,
            train=train,
            number=wish.number,
            routes=[route.id for option in options for route in option.leg],
            leg_sizes=[len(option.leg) for option in options],
            costs_s=[cost_s for cost_s, _ in ranked],
        )
        self._link.send(neighbour, question)
        self.port.after(self._timeout_s, partial(self._choose_alone, train, self._serial))

    def _wish(self, request: msg.PathRequest) -> Wish | None:
        signal = self.site.line.signals.get(request.from_signal)
        if not signal or area_of(signal.address) != self.port.address:
            return None
        if not request.link.sender.startswith(f"{TRAINS}/") or not 0 < request.length_m < inf:
            return None
        try:
            destination = parse_end(request.destination)
        except ValueError:
            return None
        if destination not in self.site.layout.routes_from:
            return None
        calls = tuple(request.calls)
        return Wish(
            request.number, request.train_class, signal.id, calls, destination, request.length_m
        )

    def _area_reached(self, leg: Leg) -> str:
        last = leg[-1]
        signals = self.site.line.signals
        return area_of(signals[last.exit].address if isinstance(last.exit, str) else last.signal)

    def _ranked(self, train: str, options: Sequence[Option]) -> list[tuple[float, Option]]:
        """The options that this station and the next can choose among, with their costs."""
        costs_s = self._area.costs_s(train, [o.leg for o in options], [o.cost_s for o in options])
        ranked = sorted(zip(costs_s, options, strict=True), key=lambda pair: pair[0])
        if all(is_wrong_way(option.leg) for option in options):
            return ranked
        ranked = [(cost_s, option) for cost_s, option in ranked if cost_s < inf]
        while True:
            areas = (self.port.address, self._area_reached(ranked[0][1].leg))
            if self._may_offer(ranked[0][1].leg, areas):
                return [pair for pair in ranked if self._may_offer(pair[1].leg, areas)]
            del ranked[0]

    def _may_offer(self, leg: Leg, areas: tuple[str, str]) -> bool:
        """A wrong way must be known to be free, so it must lie where the two stations see it."""
        sections = self.site.layout.sections
        owners = (sections[use.section].owner for route in leg for use in route.sections)
        return not is_wrong_way(leg) or all(area_of(owner) in areas for owner in owners)

    def _on_track_request(self, request: msg.TrackRequest) -> None:
        routes, sizes = self.site.layout.routes, list(request.leg_sizes)
        if not (
            request.link.sender in self._stations
            and len(sizes) == len(request.costs_s)
            and min(sizes, default=0) > 0
            and sum(sizes) == len(request.routes)
            and all(name in routes for name in request.routes)
            and all(map(isfinite, request.costs_s))
        ):
            return
        legs = [
            tuple(routes[name] for name in request.routes[start:stop])
            for start, stop in pairwise([0, *accumulate(sizes)])
        ]
        costs_s = self._area.costs_s(request.train, legs, list(request.costs_s))
        best = costs_s.index(min(costs_s))
        self._area.promise(request.train, legs[best])
        agreement = msg.TrackAgreement(serial=request.serial, train=request.train, leg=best)
        self._link.send(request.link.sender, agreement)

    def _on_agreement(self, agreement: msg.TrackAgreement) -> None:
        pending = self._pending.get(agreement.train)
        if not pending or (agreement.serial, agreement.link.sender) != pending[:2]:
            return
        if agreement.leg < len(pending.options):
            del self._pending[agreement.train]
            option = pending.options[agreement.leg]
            self._offer(agreement.train, pending.wish, option, pending.reason, pending.neighbour)

    def _choose_alone(self, train: str, serial: int) -> None:
        pending = self._pending.get(train)
        if pending and pending.serial == serial:
            del self._pending[train]
            # Without the neighbour's word, no wrong way is known to be free.
            option = min(pending.options, key=lambda option: is_wrong_way(option.leg))
            self._offer(train, pending.wish, option, pending.reason)

    def _offer(
        self, train: str, wish: Wish, option: Option, reason: str, agreed_with: str = ""
    ) -> None:
        self._area.promise(train, option.leg)
        if self._offered.get(train) != option.leg:
            self._offered[train] = option.leg
            notes = [" ".join(route.id for route in option.leg), reason]
            notes.append(agreed_with and f"agreed with {agreed_with}")
            self.port.report("path_offered", wish.number, ", ".join(filter(None, notes)))
            self._announcer.pass_on(wish, option.leg)
        routes = [route.id for route in option.routes]
        self._link.send(
            train, msg.PathOffer(from_signal=wish.from_signal, routes=routes, reason=reason)
        )

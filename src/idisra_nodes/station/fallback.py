"""Routing where this station, or one ahead of it, sets only fixed routes or none at all."""

from collections.abc import Collection
from functools import cached_property

from idisra.msg import FallbackNotice
from idisra_core.agent import Port
from idisra_core.channels import area_of
from idisra_core.control.terms import station_ids
from idisra_core.line.model import End
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_nodes.junction.news import NEWS_LIFE_S, NEWS_REPEAT_S
from idisra_nodes.station.area import is_wrong_way
from idisra_nodes.station.fixed_routes import routes_of
from idisra_nodes.station.policy import Choice, Option, Policy, Wish

_LONG_TRAIN_M = 400.0


class Fallback:
    """A policy that keeps another to the routes that will be set, and else holds the train."""

    def __init__(self, port: Port, site: Site, link: Link, normal: Policy) -> None:
        self._port = port
        self._site = site
        self._link = link
        self._normal = normal
        self._stations = station_ids(site)
        self._barred: dict[str, frozenset[str]] = {}
        """The routes that each area will not set."""
        self._heard_s: dict[str, float] = {}
        link.receive(FallbackNotice, self._on_notice)
        port.every(NEWS_REPEAT_S, self._repeat)

    def set_only(self, routes: Collection[str] | None) -> None:
        """None is normal working."""
        area = self._port.address
        if routes is not None:
            self._barred[area] = frozenset(it.id for it in routes_of(self._site, area)) - {*routes}
            self._notify()
        elif self._barred.pop(area, None):
            self._notify()

    def choose(self, wish: Wish, closed: frozenset[str]) -> Choice | None:
        if not self._barred:
            return self._normal.choose(wish, closed)
        # A train that some station cannot pass runs as far as the station before that one.
        passable = {
            area: barred
            for area, barred in self._barred.items()
            if self._options(wish, barred, frozenset())
        }
        impassable = self._barred.keys() - passable.keys()
        options = [
            option
            for option in self._options(wish, frozenset().union(*passable.values()), closed)
            if not any(area_of(route.signal) in impassable for route in option.leg)
        ]
        if options:
            return Choice(options, "in fall-back")
        names = sorted(self._stations[area] for area in impassable or self._barred)
        return Choice((), f"{' and '.join(names)}, in fall-back, cannot route it")

    def _options(self, wish: Wish, barred: frozenset[str], closed: frozenset[str]) -> list[Option]:
        choice = self._normal.choose(wish, barred | closed)
        return [
            option
            for option in (choice.options if choice else ())
            if not is_wrong_way(option.routes) and not any(it.id in barred for it in option.routes)
        ]

    def _on_notice(self, notice: FallbackNotice) -> None:
        if (sender := notice.link.sender) in self._stations:
            self._barred[sender], self._heard_s[sender] = frozenset(notice.barred), self._port.now()
            if not notice.barred:
                self._forget(sender)

    def _forget(self, area: str) -> None:
        del self._barred[area], self._heard_s[area]

    def _repeat(self) -> None:
        for area, heard_s in list(self._heard_s.items()):
            if not 0 <= self._port.now() - heard_s < NEWS_LIFE_S:
                self._forget(area)
        if self._port.address in self._barred:
            self._notify()

    def _notify(self) -> None:
        barred = sorted(self._barred.get(self._port.address, ()))
        for area in self._stations_before:
            self._link.send(area, FallbackNotice(barred=barred))

    @cached_property
    def _stations_before(self) -> list[str]:
        """Those from which a train can run into this area with no place to wait on the way."""
        routes = self._site.layout.routes.values()
        berths = {route.exit for route in routes if route.berth_m >= _LONG_TRAIN_M}
        entries = {str(route.entry) for route in routes_of(self._site, self._port.address)}
        areas, seen = set(), set(entries)
        while arriving := [route for route in routes if route.exit in entries]:
            areas |= {area_of(route.signal) for route in arriving}
            entries = {it.entry for it in arriving if not isinstance(it.entry, End)} - berths - seen
            seen |= entries
        return sorted(areas - {self._port.address})

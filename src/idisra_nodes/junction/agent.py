"""The junction node. All that it says is advice: the signals alone keep trains off closed track."""

from collections import defaultdict
from math import isfinite
from typing import NamedTuple

from pydantic import Field

from idisra.msg import Closures, Diversion
from idisra_core.agent import Agent, Health, Level, Parameters, Port
from idisra_core.layout.model import Route
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_nodes.junction.news import NEWS_LIFE_S, NEWS_REPEAT_S, junction_of, routes_over


class JunctionParameters(Parameters):
    closure_hops: int = Field(
        3, ge=0, le=255, description="Over how many junctions the news of a closure travels."
    )


class _News(NamedTuple):
    listed_s: float
    hops: int
    heard_s: float
    sections: tuple[str, ...]


class JunctionAgent(Agent):
    parameter_type = JunctionParameters

    def __init__(self, port: Port, site: Site, parameters: JunctionParameters) -> None:
        super().__init__(port, site, parameters)
        self._closure_hops = parameters.closure_hops
        self._all_stations = site.line.station_addresses
        self._stations = sorted(a for a in self._all_stations if junction_of(a) == port.address)
        self._routes_to = _routes_to_neighbours(site, port.address)
        self._news: dict[str, _News] = {}
        self._closed: frozenset[str] = frozenset()
        self._link = Link(port, site)
        self._link.receive(Closures, self._on_closures)
        port.every(NEWS_REPEAT_S, self._repeat)

    def health(self) -> Health:
        values = {
            f"routes to {neighbour}": f"{len(self._open(routes))} of {len(routes)} open"
            for neighbour, routes in self._routes_to.items()
        }
        if cut_off := self._cut_off():
            return Health(Level.WARN, f"no open route to {', '.join(cut_off)}", values)
        return Health(values=values)

    def _open(self, routes: list[Route]) -> list[Route]:
        return [route for route in routes if route.id not in self._closed]

    def _cut_off(self) -> list[str]:
        return [to for to, routes in self._routes_to.items() if routes and not self._open(routes)]

    def _on_closures(self, closures: Closures) -> None:
        sender, station, now_s = closures.link.sender, closures.station, self.port.now()
        own = station in self._stations
        trusted = sender == station if own else sender in self._routes_to
        if not (trusted and station in self._all_stations and isfinite(closures.listed_s)):
            return
        known = self._news.get(station)
        if closures.listed_s > now_s + NEWS_LIFE_S or (
            known and (closures.listed_s, -closures.hops) <= (known.listed_s, -known.hops)
        ):
            return
        self._news[station] = _News(closures.listed_s, closures.hops, now_s, (*closures.sections,))
        for neighbour in self._routes_to if closures.hops < self._closure_hops else ():
            if neighbour != sender:
                onward = Closures(
                    station=station,
                    listed_s=closures.listed_s,
                    sections=list(closures.sections),
                    hops=closures.hops + 1,
                )
                self._link.send(neighbour, onward)
        self._divert(repeat=False)

    def _repeat(self) -> None:
        oldest_s = self.port.now() - NEWS_LIFE_S
        self._news = {area: news for area, news in self._news.items() if news.heard_s > oldest_s}
        self._divert(repeat=bool(self._closed))

    def _divert(self, *, repeat: bool) -> None:
        sections = {section for news in self._news.values() for section in news.sections}
        closed, was_cut_off = routes_over(self.site.layout, sections), self._cut_off()
        if closed == self._closed and not repeat:
            return
        if closed != self._closed:
            event = "diversion" if closed else "diversion_ended"
            self.port.report(event, " ".join(sorted(sections)), f"{len(closed)} routes are closed")
        self._closed = closed
        for neighbour in self._cut_off():
            if neighbour not in was_cut_off:
                self.port.report("junction_cut_off", neighbour, "every route to it is closed")
        for station in self._stations:
            self._link.send(station, Diversion(routes=sorted(closed)))


def _routes_to_neighbours(site: Site, junction: str) -> dict[str, list[Route]]:
    """The routes that lead into each neighbour's area. One that only sends trains here has none."""
    routes_to: dict[str, list[Route]] = defaultdict(list)
    for route in site.layout.routes.values():
        if isinstance(route.exit, str):
            near, far = (
                junction_of(route.signal),
                junction_of(site.line.signals[route.exit].address),
            )
            if near == junction != far:
                routes_to[far].append(route)
            elif far == junction != near:
                routes_to.setdefault(near, [])
    return dict(sorted(routes_to.items()))

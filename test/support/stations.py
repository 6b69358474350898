"""A line's real station and junction nodes on a bench, with signals that a test speaks for."""

from bench import Bench
from idisra.msg import PathOffer, PathRequest, SignalStatus
from idisra_core.channels import SIGNAL_STATUS, area_of
from idisra_core.layout.derive import derive_layout
from idisra_core.site import Site


class Stations(Bench):
    def __init__(self, line, *, absent=(), **junction_parameters):
        super().__init__(Site(line, derive_layout(line)))
        self.occupied, self.closed = set(), set()
        self.agents = {
            each.id: self.add("station", each.address)
            for each in line.stations.values()
            if each.id not in absent
        }
        for each in line.junctions.values():
            self.agents[each.id] = self.add("junction", each.address, **junction_parameters)
        self._offers = {}
        self.every(30.0, self.tell)
        self.tell()

    def sections_on(self, track):
        return {
            section.id
            for section in self.site.layout.sections.values()
            if not section.connections and any(span.track == track for span in section.spans)
        }

    def occupy(self, track):
        self.occupied |= self.sections_on(track)
        self.tell()

    def close(self, track):
        self.closed = self.sections_on(track)
        self.tell()

    def tell(self):
        for owner, sections in self.site.layout.sections_of.items():
            status = SignalStatus(
                element=owner,
                occupied=sorted(self.occupied.intersection(sections)),
                closed=sorted(self.closed.intersection(sections)),
            )
            self.publish(SIGNAL_STATUS, area_of(owner), status)

    def ask(self, unit, signal, destination, **fields):
        """The offer that comes within a train's patience, or None."""
        train = f"/trains/unit_{unit}"
        if train not in self._offers:
            self._offers[train] = self.inbox(train, PathOffer)
        offers = self._offers[train]
        offers.clear()
        values = {"number": str(unit), "from_signal": signal, "length_m": 200.0} | fields
        station = area_of(self.site.line.signals[signal].address)
        self.send(train, station, PathRequest(destination=destination, **values))
        self.advance(2.9)
        return offers[-1] if offers else None

    def tracks(self, offer):
        routes = self.site.layout.routes
        return {span.track for name in offer.routes for span in routes[name].spans}

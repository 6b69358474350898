"""The signal node: its own post, its lease on it, and its watch over its neighbours."""

from typing import Any

from idisra import msg, srv
from idisra_core.agent import Agent, Health, Level, Port, Service
from idisra_core.layout.partners import wards
from idisra_core.site import Site
from idisra_nodes.signal.parameters import SignalParameters
from idisra_nodes.signal.seat import Seat
from idisra_nodes.signal.status import route_states
from idisra_nodes.signal.tenure import Tenure
from idisra_nodes.signal.ward import Ward

DESCRIBE_ROUTE = Service("describe_route", srv.DescribeRoute)

_TICK_S = 5.0


class SignalAgent(Agent):
    parameter_type = SignalParameters

    def __init__(self, port: Port, site: Site, parameters: SignalParameters) -> None:
        super().__init__(port, site, parameters)
        seat = Seat(port, site, parameters, port.address)
        self._link = seat.link
        self._tenure = tenure = Tenure(port, site, parameters, seat)
        self._wards = {
            address: Ward(port, site, parameters, address, seat.link, lambda: tenure.post)
            for address in wards(site.line, site.layout).get(port.address, ())
        }
        self._link.receive(msg.Heartbeat, self._on_heartbeat)
        self._link.receive(msg.Lease, self._on_lease)
        port.serve(DESCRIBE_ROUTE, self._describe_route)
        # Each signal has a phase of its own, or a large line would talk in bursts.
        port.after(port.random.random() * min(_TICK_S, parameters.probe_period_s), self._begin)
        self._probe_period_s = parameters.probe_period_s

    def health(self) -> Health:
        post = self._tenure.post
        values = {f"refused, {threat}": str(n) for threat, n in self._link.refused.items()}
        values.update({f"nearby, {subject}": cause for subject, cause in post.alarms.nearby})
        values.update({name: "bridged" for name, ward in self._wards.items() if ward.post})
        if not post.speaking:
            return Health(Level.ERROR, "cut off from its partner and its station", values)
        if post.field.silent:
            return Health(Level.ERROR, "the hardware is silent", values)
        if post.ledger.relearning(self.port.now()):
            return Health(Level.WARN, "relearning which trains hold its track", values)
        troubles = [f"{subject}: {cause}" for subject, cause in post.alarms.active]
        troubles += [f"{section} is closed" for section in post.restrictions.closed()]
        return (
            Health(Level.WARN, "; ".join(troubles), values) if troubles else Health(values=values)
        )

    def _begin(self) -> None:
        self.port.every(_TICK_S, self._tick)
        self.port.every(self._probe_period_s, self._probe)
        self._probe()

    def _tick(self) -> None:
        self._tenure.post.tick()
        for ward in self._wards.values():
            ward.tick()

    def _probe(self) -> None:
        self._tenure.probe()
        for ward in self._wards.values():
            if post := ward.post:
                post.rails.expect(self.port.now())

    def _on_heartbeat(self, heartbeat: msg.Heartbeat) -> None:
        if heartbeat.answer:
            self._tenure.on_answer(heartbeat)
        elif ward := self._wards.get(heartbeat.link.sender):
            ward.on_probe(heartbeat)

    def _on_lease(self, lease: msg.Lease) -> None:
        if lease.signal == self.port.address:
            self._tenure.on_lease(lease)
        elif ward := self._wards.get(lease.signal):
            ward.on_lease(lease)

    def _describe_route(self, request: Any) -> Any:
        route = self.site.layout.routes.get(request.route)
        claims = [each for each in self._tenure.post.broker.served.values() if each.route is route]
        return srv.DescribeRoute.Response(
            known=bool(route and route.signal == self.port.address),
            claims=route_states(claims),
            reasons=[served.answer.reason if served.answer else "no answer" for served in claims],
        )

"""The signal node: the wiring of its broker, its ledger and its hardware."""

import math
from collections import deque
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from pydantic import Field as Parameter

from idisra import msg, srv
from idisra_core import channels
from idisra_core.agent import Agent, Health, Level, Parameters, Port, Service
from idisra_core.line.model import Line, Signal, Span
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_core.stamps import to_stamp
from idisra_nodes.signal.aspects import Aspects
from idisra_nodes.signal.broker import Broker, Served
from idisra_nodes.signal.field import Field
from idisra_nodes.signal.holds import RELEASED, well_formed
from idisra_nodes.signal.ledger import Ledger
from idisra_nodes.signal.orders import Orders
from idisra_nodes.signal.parts import parts_of
from idisra_nodes.signal.restrictions import Imposed, Restrictions

DESCRIBE_ROUTE = Service("describe_route", srv.DescribeRoute)

_TICK_S = 5.0
_STATUS_REPEAT_S = 30.0


class SignalParameters(Parameters):
    point_timeout_s: float = Parameter(
        15.0, ge=1, le=120, description="A point that is not detected within this time has failed."
    )
    relearn_s: float = Parameter(
        150.0,
        ge=30,
        le=900,
        description="How long it permits nothing after a start. It must exceed an authority's "
        "life plus the longest time that a train on this line takes to stop.",
    )


class SignalAgent(Agent):
    parameter_type = SignalParameters

    def __init__(self, port: Port, site: Site, parameters: SignalParameters) -> None:
        super().__init__(port, site, parameters)
        address, area = port.address, channels.area_of(port.address)
        signal = _signals_by_address(site.line)[address]
        known_empty = site.empty_until_s is not None and port.now() <= site.empty_until_s
        ready_s = -math.inf if known_empty else port.now() + parameters.relearn_s

        self._link = Link(port, site)
        self._field = Field(port, address, site.layout, parameters.point_timeout_s)
        self._restrictions = Restrictions()
        self._ledger = Ledger(site, self._field, self._restrictions, ready_s)
        self._broker = Broker(port, site, self._send)
        self._aspects = Aspects(port, site, signal, self._broker, self._send)
        self._orders = Orders(signal, site.layout, self._broker, self._field, self._restrictions)

        self._to_self: deque[Any] = deque()
        self._handlers: dict[type, Callable[[Any], None]] = {
            msg.RouteRequest: self._on_request,
            msg.Reservation: self._on_reservation,
            msg.ReservationReply: self._on_reply,
            msg.Clear: self._aspects.on_clear,
            msg.Advice: self._aspects.on_advice,
            msg.Restriction: self._on_restriction,
            msg.Order: self._on_order,
        }
        for message_type in self._handlers:
            self._link.receive(message_type, self._on_message)
        port.subscribe(channels.FIELD_STATE, area, self._on_field_state, key=address)
        port.subscribe(channels.PASSAGE, area, self._on_passage, key=address)
        port.serve(DESCRIBE_ROUTE, self._describe_route)
        port.every(_TICK_S, self._tick)

        self._publish_status = port.publisher(channels.SIGNAL_STATUS, area)
        self._status: tuple[Any, ...] = ()
        self._status_s = -math.inf

    def health(self) -> Health:
        values = {f"refused, {threat}": str(n) for threat, n in self._link.refused.items()}
        if self._field.silent:
            return Health(Level.ERROR, "the hardware is silent", values)
        if self._ledger.relearning(self.port.now()):
            return Health(Level.WARN, "relearning which trains hold its track", values)
        if closed := self._restrictions.closed():
            return Health(Level.WARN, f"closed: {', '.join(closed)}", values)
        return Health(values=values)

    def _send(self, receiver: str, message: Any) -> None:
        if receiver == self.port.address:
            message.link.sender = receiver
            self._to_self.append(message)
        else:
            self._link.send(receiver, message)

    def _on_message(self, message: Any) -> None:
        self._to_self.append(message)
        self._react()

    def _on_request(self, request: msg.RouteRequest) -> None:
        claim = request.claim
        route = self.site.layout.routes.get(claim.route)
        its_own = claim.train == request.link.sender
        if route and route.signal == self.port.address and its_own and well_formed(claim):
            self._broker.request(claim, route)

    def _on_reservation(self, reservation: msg.Reservation) -> None:
        claim = reservation.claim
        route = self.site.layout.routes.get(claim.route)
        if not route or route.signal != reservation.link.sender or not well_formed(claim):
            return
        if part := parts_of(self.site.layout, route).get(self.port.address):
            if not self._ledger.take(reservation, route, part, self.port.now()):
                grant = RELEASED.grant((claim.train, claim.serial), claim.asked_s)
                self._send(route.signal, msg.ReservationReply(grant=grant))
            self._settle()

    def _on_reply(self, reply: msg.ReservationReply) -> None:
        self._broker.hear(reply.link.sender, reply.grant)

    def _on_restriction(self, restriction: msg.Restriction) -> None:
        if restriction.section not in self.site.layout.sections_of[self.port.address]:
            return
        at = restriction.place
        place = Span(at.track, at.from_m, at.to_m) if at.track else None
        imposed = Imposed(restriction.speed_mps, place, restriction.damage)
        if self._restrictions.impose(restriction.section, restriction.cause, imposed):
            self._settle()

    def _on_order(self, order: msg.Order) -> None:
        sender = order.link.sender
        if sender not in (channels.CENTRE, channels.area_of(self.port.address)):
            return
        refusal = self._orders.obey(order, self.port.now())
        self._send(sender, msg.OrderReply(id=order.id, accepted=not refusal, reason=refusal))
        self._settle()

    def _on_field_state(self, state: msg.FieldState) -> None:
        if self._field.hear(state):
            self._settle()
            self._react()

    def _on_passage(self, passage: msg.Passage) -> None:
        self._aspects.on_passage(passage)
        self._react()

    def _tick(self) -> None:
        busy = self._ledger.holds or self._broker.served
        if busy or self.port.now() - self._status_s >= _STATUS_REPEAT_S:
            self._broker.tick()
            self._settle()
            self._react()

    def _settle(self) -> None:
        for hold in self._ledger.settle(self.port.now()):
            if hold.answer:
                grant = hold.answer.grant(hold.key, hold.claim.asked_s)
                self._send(hold.route.signal, msg.ReservationReply(grant=grant))

    def _react(self) -> None:
        """Work off what the signal has said to itself, then tell the hardware and the world."""
        while True:
            while self._to_self:
                message = self._to_self.popleft()
                self._handlers[type(message)](message)
            aspect = self._aspects.update()
            if not self._to_self:
                break
        self._field.command(aspect)
        self._show(aspect)

    def _show(self, aspect: int) -> None:
        now_s, field = self.port.now(), self._field
        routes = [_route_state(served) for served in self._broker.served.values()]
        locked, closed = self._ledger.locked_sections(), self._restrictions.closed()
        restrictive = field.silent or self._ledger.relearning(now_s)
        status = (aspect, routes, field.occupied, locked, closed, field.detected, restrictive)
        if status == self._status and now_s - self._status_s < _STATUS_REPEAT_S:
            return
        self._status, self._status_s = status, now_s
        self._publish_status(
            msg.SignalStatus(
                stamp=to_stamp(now_s),
                element=self.port.address,
                aspect=aspect,
                routes=[msg.RouteState(**route) for route in routes],
                occupied=sorted(field.occupied),
                locked=locked,
                closed=closed,
                points=list(field.detected),
                positions=list(field.detected.values()),
                restrictive=restrictive,
            )
        )

    def _describe_route(self, request: Any) -> Any:
        route = self.site.layout.routes.get(request.route)
        claims = [served for served in self._broker.served.values() if served.route is route]
        return srv.DescribeRoute.Response(
            known=bool(route and route.signal == self.port.address),
            claims=[msg.RouteState(**_route_state(served)) for served in claims],
            reasons=[served.answer.reason if served.answer else "no answer" for served in claims],
        )


def _route_state(served: Served) -> dict[str, Any]:
    claim = served.claim
    return {
        "route": claim.route,
        "train": claim.train,
        "number": claim.number,
        "level": claim.level,
        "state": served.answer.state if served.answer else msg.Grant.QUEUED,
    }


@lru_cache(maxsize=4)
def _signals_by_address(line: Line) -> dict[str, Signal]:
    return {signal.address: signal for signal in line.signals.values()}

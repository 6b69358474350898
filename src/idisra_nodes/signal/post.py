"""The work of one signal, whether the signal does it itself or its partner does it in its stead."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from idisra import msg
from idisra_core import channels
from idisra_core.agent import Port
from idisra_core.line.model import Line, Signal, Span
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_nodes.rules import RENEWAL_S
from idisra_nodes.signal.alarms import Alarms
from idisra_nodes.signal.aspects import Aspects
from idisra_nodes.signal.bridges import BRIDGED, Bridges
from idisra_nodes.signal.broker import Broker
from idisra_nodes.signal.field import Field
from idisra_nodes.signal.hazards import Hazards
from idisra_nodes.signal.holds import RELEASED, well_formed
from idisra_nodes.signal.ledger import Ledger
from idisra_nodes.signal.orders import Orders
from idisra_nodes.signal.parameters import SignalParameters
from idisra_nodes.signal.parts import parts_of
from idisra_nodes.signal.rails import Rails
from idisra_nodes.signal.restrictions import Imposed, Restrictions
from idisra_nodes.signal.status import StatusBoard, route_states

HEARS = (
    msg.RouteRequest,
    msg.Reservation,
    msg.ReservationReply,
    msg.Clear,
    msg.Advice,
    msg.Restriction,
    msg.SensorReport,
    msg.AlarmNotice,
    msg.Order,
)

_BROKEN_RAIL = "broken rail"
_ON_BATTERY = "the mains have failed"
_SILENT = "train detection is silent"
_DAMAGED_SOMEWHERE = Imposed(0.0, damage=True, anywhere=True)


class Post:
    """It grants nothing before `ready_s`, and says nothing at all beyond `lease_until_s`."""

    def __init__(
        self,
        port: Port,
        site: Site,
        parameters: SignalParameters,
        address: str,
        link: Link,
        ready_s: float,
    ) -> None:
        self._port = port
        self._layout = layout = site.layout
        self._address = address
        self._owned = layout.sections_of[address]
        self._link = link
        self._standing_in = address != port.address
        # A stand-in must not so much as acknowledge a release while the signal might yet come back.
        self._mute_until_s = ready_s if self._standing_in else -math.inf
        self.lease_until_s = -math.inf
        self._spoke = False
        self._settled_s = -math.inf
        self._to_self: deque[Any] = deque()

        signal, send = _signals_by_address(site.line)[address], self._send
        self.field = Field(port, address, layout, parameters.point_timeout_s)
        self.restrictions = Restrictions()
        self.ledger = Ledger(site, self.field, self.restrictions, ready_s)
        self._bridges = Bridges(port, site, signal, link.send)
        self.broker = Broker(port, site, self._bridges, send)
        listeners = (*layout.neighbours[address], channels.area_of(address))
        self.alarms = Alarms(port, listeners, self._link.send_exactly)
        self.rails = Rails(port, address, layout, self.field, parameters, self._on_broken_rail)
        self._aspects = Aspects(port, site, signal, self.broker, send)
        self._orders = Orders(signal, layout, self.broker, self.field, self.restrictions)
        self._hazards = Hazards(port, site, address, parameters, self.alarms, send)
        self._board = StatusBoard(port, address)
        self._handlers: dict[type, Callable[[Any], None]] = {
            msg.RouteRequest: self._on_request,
            msg.Reservation: self._on_reservation,
            msg.ReservationReply: self._on_reply,
            msg.Clear: self._aspects.on_clear,
            msg.Advice: self._aspects.on_advice,
            msg.Restriction: self._on_restriction,
            msg.SensorReport: self._hazards.on_report,
            msg.AlarmNotice: self._on_notice,
            msg.Order: self._on_order,
        }

    @property
    def speaking(self) -> bool:
        return self._mute_until_s <= self._port.now() < self.lease_until_s

    def inherit(self, damaged: Iterable[str]) -> None:
        """Close again what was closed when the signal was last heard from."""
        known = self.restrictions.impassable
        if new := [each for each in damaged if each in self._owned and not known(each)]:
            for section in new:
                self.restrictions.impose(section, "damage", _DAMAGED_SOMEWHERE)
            self._settle()
            self.react()

    def retire(self) -> None:
        self.lease_until_s = -math.inf
        self.rails.stop()
        self.react()

    def on_message(self, message: Any) -> None:
        self._to_self.append(message)
        self.react()

    def on_field_state(self, state: msg.FieldState) -> None:
        if state.on_battery:
            self.alarms.begin(msg.Alarm.POWER, self._address, _ON_BATTERY, "power_failed")
        if self.field.hear(state) or (self._address, _ON_BATTERY) in self.alarms.active:
            self.alarms.end(self._address, _SILENT)
            if not state.on_battery:
                self.alarms.end(self._address, _ON_BATTERY)
            self.rails.on_occupancy()
            self._settle()
            self.react()

    def on_passage(self, passage: msg.Passage) -> None:
        self._aspects.on_passage(passage)
        self.react()

    def tick(self) -> None:
        self._hazards.tick()
        if self._standing_in:
            self._bridges.announce()
        if self.field.heard_s > -math.inf and self.field.silent:
            self.alarms.begin(msg.Alarm.SIGNALLING, self._address, _SILENT, "detection_silent")
        self.broker.tick()
        # While a train renews its claims, each renewal does what a tick would.
        is_stale = not 0 <= self._port.now() - self._settled_s < RENEWAL_S
        is_busy = self.ledger.holds or self.broker.served
        if (is_busy and is_stale) or self._to_self or self._board.due or not self._spoke:
            self._settle()
            self.react()

    def react(self) -> None:
        """Work off what the signal has said to itself, then tell the hardware and the world."""
        while True:
            while self._to_self:
                message = self._to_self.popleft()
                self._handlers[type(message)](message)
            aspect = self._aspects.update()
            if not self._to_self:
                break
        spoke, self._spoke = self._spoke, self.speaking
        if self._spoke:
            self.field.command(aspect)
            self._show(aspect)
        elif spoke:
            self.field.command(msg.FieldCommand.STOP)

    def _send(self, receiver: str, message: Any) -> None:
        if receiver == self._address:
            message.link.sender = receiver
            self._to_self.append(message)
        elif self.speaking or isinstance(message, msg.Restriction):
            self._link.send(receiver, message)

    def _on_request(self, request: msg.RouteRequest) -> None:
        claim = request.claim
        route = self._layout.routes.get(claim.route)
        its_own = claim.train == request.link.sender
        if route and route.signal == self._address and its_own and well_formed(claim):
            self.broker.request(claim, route)

    def _on_reservation(self, reservation: msg.Reservation) -> None:
        claim = reservation.claim
        route = self._layout.routes.get(claim.route)
        if not route or route.signal != reservation.link.sender or not well_formed(claim):
            return
        if part := parts_of(self._layout, route).get(self._address):
            if not self.ledger.take(reservation, route, part, self._port.now()):
                grant = RELEASED.grant((claim.train, claim.serial), claim.asked_s)
                self._send(route.signal, msg.ReservationReply(grant=grant))
            self._settle()

    def _on_reply(self, reply: msg.ReservationReply) -> None:
        self.broker.hear(reply.link.sender, reply.grant)

    def _on_restriction(self, restriction: msg.Restriction) -> None:
        sender = restriction.link.sender
        if sender == self._address or restriction.section not in self._owned:
            self._hazards.on_receipt(restriction)
        if restriction.section not in self._owned:
            return
        if restriction.speed_mps > 0 and sender not in self._layout.sections_of:
            return  # Anyone may close track, but only a signal may say that its cause has eased.
        at = restriction.place
        place = Span(at.track, at.from_m, at.to_m) if at.track else None
        imposed = Imposed(restriction.speed_mps, place, restriction.damage)
        if self.restrictions.impose(restriction.section, restriction.cause, imposed):
            self._settle()
        if restriction.damage and sender != self._address and self.speaking:
            self._send(
                sender, msg.Restriction(section=restriction.section, cause=restriction.cause)
            )

    def _on_notice(self, notice: msg.AlarmNotice) -> None:
        if notice.alarm.cause == BRIDGED:
            self._bridges.hear(notice)
        else:
            self.alarms.on_notice(notice)

    def _on_broken_rail(self, section: str) -> None:
        if self.restrictions.impose(section, _BROKEN_RAIL, _DAMAGED_SOMEWHERE):
            self.alarms.begin(msg.Alarm.HAZARD, section, _BROKEN_RAIL, "rail_broken")
            self._settle()
            self.react()

    def _on_order(self, order: msg.Order) -> None:
        sender = order.link.sender
        if sender not in (channels.CENTRE, channels.area_of(self._address)):
            return
        refusal = self._orders.obey(order, self._port.now())
        if order.kind == msg.Order.OPEN_SECTION:
            self.alarms.end(order.subject, _BROKEN_RAIL)
        self._send(sender, msg.OrderReply(id=order.id, accepted=not refusal, reason=refusal))
        self._settle()

    def _settle(self) -> None:
        self._settled_s = self._port.now()
        for hold in self.ledger.settle(self._settled_s):
            if hold.answer:
                grant = hold.answer.grant(hold.key, hold.claim.asked_s)
                self._send(hold.route.signal, msg.ReservationReply(grant=grant))

    def _show(self, aspect: int) -> None:
        field, now_s, limits = self.field, self._port.now(), self.restrictions.limits_mps()
        self._board.show(
            aspect=aspect,
            routes=route_states(self.broker.served.values()),
            occupied=sorted(field.occupied),
            locked=self.ledger.locked_sections(),
            closed=self.restrictions.closed(),
            damaged=self.restrictions.damaged(),
            limited=list(limits),
            limits_mps=list(limits.values()),
            points=list(field.detected),
            positions=list(field.detected.values()),
            disabled_points=sorted(field.disabled),
            restrictive=field.silent or self.ledger.relearning(now_s),
            bridged=self._standing_in,
            held=now_s < self.broker.gate.held_until_s,
            alarms=list(self.alarms.active.values()),
        )


@lru_cache(maxsize=4)
def _signals_by_address(line: Line) -> dict[str, Signal]:
    return {signal.address: signal for signal in line.signals.values()}

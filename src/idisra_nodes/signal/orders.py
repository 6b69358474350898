"""Orders from the centre or a local operator. The signal obeys those that it safely can."""

import math

from idisra.msg import Claim, Order
from idisra_core.layout.model import Layout
from idisra_core.line.model import Signal
from idisra_nodes.signal.broker import Broker
from idisra_nodes.signal.field import Field
from idisra_nodes.signal.restrictions import Imposed, Restrictions


class Orders:
    def __init__(
        self, signal: Signal, layout: Layout, broker: Broker, field: Field, limits: Restrictions
    ) -> None:
        self._signal = signal
        self._layout = layout
        self._broker = broker
        self._field = field
        self._restrictions = limits

    def obey(self, order: Order, now_s: float) -> str:
        """Carry out an order, or say why not."""
        until_s = now_s + order.lasts_s if order.lasts_s > 0 else math.inf
        gate = self._broker.gate
        match order.kind:
            case Order.SET_ROUTE:
                if order.subject not in self._layout.routes_from.get(self._signal.id, ()):
                    return f"route {order.subject} does not start at this signal"
                gate.permit(order.subject, order.number, until_s)
            case Order.CANCEL_ROUTE:
                self._cancel(until_s)
            case Order.HOLD_SIGNAL:
                gate.held_until_s = until_s
            case Order.FREE_SIGNAL:
                gate.held_until_s = -math.inf
                gate.revoke()
            case Order.PASS_AT_DANGER:
                return self._pass_at_danger(order.number)
            case Order.DISABLE_POINT | Order.ENABLE_POINT:
                return self._obey_for_point(order)
            case Order.CLOSE_SECTION | Order.OPEN_SECTION | Order.LIMIT_SPEED:
                return self._obey_for_section(order)
            case _:
                return "this order is not for a signal"
        return ""

    def _cancel(self, until_s: float) -> None:
        self._broker.gate.held_until_s = until_s
        self._broker.gate.revoke()
        for served in list(self._broker.served.values()):
            if served.route.entry == self._signal.id and not served.entered:
                self._broker.cancel(served)

    def _pass_at_danger(self, number: str) -> str:
        claims = [
            served
            for served in self._broker.served.values()
            if served.claim.number == number and served.claim.level != Claim.RELEASE
        ]
        if not claims:
            return f"train {number} is not asking for a route here"
        for served in claims:
            served.on_sight = True
            self._broker.ask_owners(served)
        return ""

    def _obey_for_point(self, order: Order) -> str:
        if not self._owns(self._layout.point_sections.get(order.subject, "")):
            return f"point {order.subject} is not worked by this signal"
        if order.kind == Order.DISABLE_POINT:
            self._field.disabled.add(order.subject)
        else:
            self._field.disabled.discard(order.subject)
        return ""

    def _obey_for_section(self, order: Order) -> str:
        if not self._owns(order.subject):
            return f"section {order.subject} is not owned by this signal"
        if order.kind == Order.OPEN_SECTION:
            self._restrictions.reopen(order.subject)
        elif order.kind == Order.CLOSE_SECTION:
            self._restrictions.impose(order.subject, "possession", Imposed(0.0, damage=True))
        elif order.speed_mps > 0:
            self._restrictions.impose(order.subject, "operator", Imposed(order.speed_mps))
        else:
            return "a speed limit must be above zero"
        return ""

    def _owns(self, section: str) -> bool:
        return section in self._layout.sections_of[self._signal.address]

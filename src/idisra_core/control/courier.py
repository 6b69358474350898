"""Takes orders to peers over the safe link, and repeats each until it is answered."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial

from idisra.msg import CommandRecord, LinkHeader, Order, OrderReply
from idisra_core.agent import Port
from idisra_core.channels import area_of
from idisra_core.link import Link

OnAnswer = Callable[[int, str], None]
"""Gets a CommandRecord state, and the reason for it."""

REPLACED = "a later command replaced it"

_REPEAT_S = 2.0
_TRIES = 30
"""An order that arrived minutes late would meet another situation than its author saw."""


class Serials:
    """Numbers that go on growing after a restart, since they start from the time."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._last = 0

    def __next__(self) -> int:
        self._last = max(self._last + 1, round(self._port.now() * 1000))
        return self._last


@dataclass(eq=False)
class _Errand:
    receiver: str
    matter: str
    order: Order
    on_answer: OnAnswer | None
    tries: int = 0


class Courier:
    def __init__(self, port: Port, link: Link) -> None:
        self._port = port
        self._link = link
        self._ids = Serials(port)
        self._errands: dict[int, _Errand] = {}
        link.receive(OrderReply, self._on_reply)

    def send(
        self, receiver: str, matter: str, order: Order, on_answer: OnAnswer | None = None
    ) -> None:
        """An earlier order on the same matter is repeated no more, so it cannot undo this one."""
        if earlier := self._errand(receiver, matter):
            self._end(earlier, CommandRecord.UNANSWERED, REPLACED)
        order.id = next(self._ids)
        errand = self._errands[order.id] = _Errand(receiver, matter, order, on_answer)
        self._try(errand)

    def carries(self, receiver: str, matter: str) -> bool:
        return self._errand(receiver, matter) is not None

    def recall(self, area: str) -> None:
        for errand in list(self._errands.values()):
            if area_of(errand.receiver) == area:
                self._end(errand, CommandRecord.UNANSWERED, "control of the area ended")

    def _errand(self, receiver: str, matter: str) -> _Errand | None:
        errands = self._errands.values()
        return next((it for it in errands if (it.receiver, it.matter) == (receiver, matter)), None)

    def _try(self, errand: _Errand) -> None:
        if errand.order.id not in self._errands:
            return
        if errand.tries == _TRIES:
            self._end(errand, CommandRecord.UNANSWERED, f"{errand.receiver} does not answer")
            return
        errand.tries += 1
        order = copy(errand.order)
        order.link = LinkHeader()
        self._link.send(errand.receiver, order)
        self._port.after(_REPEAT_S, partial(self._try, errand))

    def _on_reply(self, reply: OrderReply) -> None:
        errand = self._errands.get(reply.id)
        if errand and errand.receiver == reply.link.sender:
            state = CommandRecord.DONE if reply.accepted else CommandRecord.REFUSED
            self._end(errand, state, reply.reason)

    def _end(self, errand: _Errand, state: int, reason: str) -> None:
        del self._errands[errand.order.id]
        if errand.on_answer:
            errand.on_answer(state, reason)

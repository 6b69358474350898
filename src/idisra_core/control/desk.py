"""Takes people's commands: checks them, has them confirmed, and sees them carried out."""

from collections.abc import Callable, Collection, Iterable
from copy import copy
from functools import partial
from typing import NamedTuple

from idisra.msg import Command, CommandRecord, ControlStatus, Order
from idisra.srv import GiveCommand_Request, GiveCommand_Response
from idisra_core.agent import Port
from idisra_core.control.alarms import AlarmBoard
from idisra_core.control.calls import Calls, TrainsIn
from idisra_core.control.commands import KINDS, address_of, flaw_in, in_words, order_for
from idisra_core.control.courier import REPLACED, Courier, Serials
from idisra_core.control.standing import Standing, matter_of
from idisra_core.link import Link
from idisra_core.services import COMMAND
from idisra_core.site import Site
from idisra_core.stamps import to_stamp

_CONFIRM_WITHIN_S = 120.0
_MOST_UNCONFIRMED = 32
_RECORDS_SHOWN = 20


class _Unconfirmed(NamedTuple):
    command: Command
    asked_s: float


class Desk:
    """`refusal` says why its owner may not give a well-formed command just now, or returns ""."""

    def __init__(
        self,
        port: Port,
        site: Site,
        link: Link,
        refusal: Callable[[Command], str],
        trains_in: TrainsIn,
    ) -> None:
        self._port = port
        self._site = site
        self._refusal = refusal
        self._courier = Courier(port, link)
        self._calls = Calls(trains_in)
        self._ids = Serials(port)
        self._unconfirmed: dict[str, _Unconfirmed] = {}
        self._records: dict[int, CommandRecord] = {}
        self.standing = Standing(port, site)
        self.alarms = AlarmBoard(port)
        self.handlers: dict[str, Callable[[Command], str]] = {
            "acknowledge": lambda it: self.alarms.acknowledge(it.subject, it.given_by)
        }
        """For the commands that order no peer. Each returns why it was not done."""
        self.on_record: Callable[[CommandRecord], None] = lambda record: None
        """Is told of a command before any order leaves, and again when it is settled."""
        port.serve(COMMAND, self._on_request)

    def status(self) -> ControlStatus:
        return ControlStatus(
            stamp=to_stamp(self._port.now()),
            element=self._port.address,
            alarms=list(self.alarms),
            standing=list(self.standing),
            commands=list(self._records.values()),
        )

    def give(self, command: Command) -> CommandRecord:
        """Carry out a command that has passed every check."""
        kind = KINDS[command.name]
        if handler := self.handlers.get(command.name):
            refusal = handler(command)
            state = CommandRecord.REFUSED if refusal else CommandRecord.DONE
            return self._record(command, state, refusal)
        record = self._record(command, CommandRecord.SENT)
        if kind.order is None:
            self._impose(command)
            self._call_trains(record, [command.subject] if kind.lifts else [])
            return record
        # A restriction stands from the moment it is given, but ends only on the signal's word.
        if kind.matter and not kind.lifts:
            self._impose(command)
        receiver = address_of(command, self._site)
        self._courier.send(
            receiver, matter_of(command), order_for(command), partial(self._on_answer, record)
        )
        return record

    def take_on(self, record: CommandRecord) -> None:
        """Follow a command that was given at another desk."""
        kind = KINDS[record.command.name]
        is_settled = record.state == CommandRecord.DONE or kind.order is None
        if kind.matter and record.state != CommandRecord.REFUSED and (is_settled or not kind.lifts):
            self._impose(record.command)
        self._show(record)

    def reload(self, commands: Iterable[Command]) -> None:
        """Start from restrictions that were kept elsewhere. A timed call ends by itself."""
        self.standing.replace(it for it in commands if not it.wait_s or it.name != "emergency_call")

    def restore(self, signal: str, commands: Iterable[Command]) -> None:
        """Order again what a signal has forgotten."""
        for command in commands:
            if not self._courier.carries(signal, matter_of(command)):
                self._port.report("restriction_restored", command.subject, in_words(command))
                self._courier.send(signal, matter_of(command), order_for(command))

    def call_trains(self) -> None:
        """Call those that have come into an area under an emergency call, and release the rest."""
        self._call_trains(None, ())

    def leave(self, area: str) -> None:
        """Control of an area has ended."""
        self._courier.recall(area)

    def _on_request(self, request: GiveCommand_Request) -> GiveCommand_Response:
        command = request.command
        if flaw := flaw_in(command, self._site):
            return GiveCommand_Response(outcome=GiveCommand_Response.REFUSED, detail=flaw)
        refusal = self._refusal(command)
        if not refusal and KINDS[command.name].critical:
            if not request.confirmation:
                return self._ask_to_confirm(command)
            refusal = self._check_confirmation(command, request.confirmation)
        if refusal:
            record = self._record(command, CommandRecord.REFUSED, refusal)
        else:
            record = self.give(command)
        is_refused = record.state == CommandRecord.REFUSED
        return GiveCommand_Response(
            outcome=GiveCommand_Response.REFUSED if is_refused else GiveCommand_Response.ACCEPTED,
            id=record.id,
            detail=record.detail or in_words(command),
        )

    def _ask_to_confirm(self, command: Command) -> GiveCommand_Response:
        """The code guards against a slip and a repeated request. It is no secret."""
        code = f"{self._port.random.getrandbits(24):06X}"
        self._unconfirmed[code] = _Unconfirmed(command, self._port.now())
        if len(self._unconfirmed) > _MOST_UNCONFIRMED:
            del self._unconfirmed[next(iter(self._unconfirmed))]
        return GiveCommand_Response(
            outcome=GiveCommand_Response.NEEDS_CONFIRMATION,
            confirmation=code,
            detail=in_words(command),
        )

    def _check_confirmation(self, command: Command, code: str) -> str:
        first = self._unconfirmed.pop(code, None)
        if not first or first.command != command:
            return "the confirmation is not for this command"
        if not 0 <= self._port.now() - first.asked_s <= _CONFIRM_WITHIN_S:
            return f"the confirmation did not come within {_CONFIRM_WITHIN_S:.0f} s"
        return ""

    def _impose(self, command: Command) -> None:
        self.standing.apply(command)
        if command.name == "emergency_call" and command.wait_s:
            self._port.after(command.wait_s, partial(self._end_call, command))

    def _end_call(self, call: Command) -> None:
        if any(command is call for command in self.standing):
            self.standing.apply(Command(name="resume", subject=call.subject))

    def _call_trains(self, record: CommandRecord | None, ended: Collection[str]) -> None:
        calls = {it.subject: it for it in self.standing if it.name == "emergency_call"}
        orders = self._calls.orders(calls, ended)
        waiting, reasons = set(orders), []

        def on_answer(unit: str, state: int, reason: str) -> None:
            waiting.discard(unit)
            if state != CommandRecord.DONE:
                reasons.append(reason)
            if state == CommandRecord.UNANSWERED and reason != REPLACED:
                self._calls.unreached(unit)
            if record and not waiting:
                state = CommandRecord.UNANSWERED if reasons else CommandRecord.DONE
                self._settle(record, state, "; ".join(reasons) or f"trains told: {len(orders)}")

        for unit, order in orders.items():
            self._courier.send(unit, "call", order, partial(on_answer, unit))
            if order.kind == Order.EMERGENCY_CALL:
                self._port.report("emergency_call", unit)
        if record and not orders:
            self._settle(record, CommandRecord.DONE, "there is no train to tell")

    def _on_answer(self, record: CommandRecord, state: int, reason: str) -> None:
        if state == CommandRecord.DONE and KINDS[record.command.name].lifts:
            self.standing.apply(record.command)
        self._settle(record, state, reason)

    def _record(self, command: Command, state: int, detail: str = "") -> CommandRecord:
        record = CommandRecord(
            id=next(self._ids),
            given_s=self._port.now(),
            command=command,
            state=state,
            detail=detail,
        )
        refusal = f", refused: {detail}" if state == CommandRecord.REFUSED else ""
        self._port.report("command", command.given_by, in_words(command) + refusal)
        self._show(record)
        self.on_record(record)
        return record

    def _settle(self, record: CommandRecord, state: int, detail: str) -> None:
        record = copy(record)
        record.state, record.detail = state, detail
        self._show(record)
        self.on_record(record)

    def _show(self, record: CommandRecord) -> None:
        self._records[record.id] = record
        if len(self._records) > _RECORDS_SHOWN:
            del self._records[next(iter(self._records))]

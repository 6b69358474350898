"""The restrictions that stand until a person lifts them. Signals store none of them."""

from collections.abc import Callable, Iterable, Iterator
from math import inf

from idisra.msg import Command, SignalStatus
from idisra_core.agent import Port
from idisra_core.control.commands import KINDS, Role, address_of
from idisra_core.link import MAX_AGE_S
from idisra_core.site import Site


def matter_of(command: Command) -> str:
    return f"{KINDS[command.name].matter or command.name} {command.subject}"


class Standing:
    def __init__(self, port: Port, site: Site) -> None:
        self._port = port
        self._site = site
        self._by_address: dict[str, dict[str, Command]] = {}
        self._lifted_s: dict[str, float] = {}
        self.on_change: Callable[[], None] = lambda: None

    def __iter__(self) -> Iterator[Command]:
        return (each for commands in self._by_address.values() for each in commands.values())

    def holds(self, signal: str) -> bool:
        commands = self._by_address.get(signal, {}).values()
        return any(KINDS[command.name].matter == "hold" for command in commands)

    def apply(self, command: Command) -> None:
        """Impose a restriction, or lift one."""
        commands = self._by_address.setdefault(address_of(command, self._site), {})
        if KINDS[command.name].lifts:
            commands.pop(matter_of(command), None)
            self._lifted_s[matter_of(command)] = self._port.now()
        else:
            commands[matter_of(command)] = command
        self.on_change()

    def replace(self, commands: Iterable[Command]) -> None:
        """What does not fit this line, as from an older one's journal, is left out."""
        self._by_address = {}
        for command in commands:
            kind = KINDS.get(command.name)
            if kind and kind.matter and (address := address_of(command, self._site)):
                self._by_address.setdefault(address, {})[matter_of(command)] = command

    def hear(self, status: SignalStatus) -> list[Command]:
        """Take on what the signal has closed or disabled, and return what it lacks."""
        for section in status.damaged:
            self._adopt("take_possession", section, status.element)
        for point in status.disabled_points:
            self._adopt("disable_point", point, status.element)
        commands = self._by_address.get(status.element)
        return [it for it in commands.values() if not _shows(status, it)] if commands else []

    def _adopt(self, name: str, subject: str, signal: str) -> None:
        command = Command(name=name, subject=subject, given_by=signal, role=Role.OPERATOR.value)
        matter = matter_of(command)
        # A status that was on its way while the restriction was lifted must not bring it back.
        is_recent = abs(self._port.now() - self._lifted_s.get(matter, -inf)) <= MAX_AGE_S
        is_known = matter in self._by_address.get(signal, ())
        if not is_known and not is_recent and address_of(command, self._site) == signal:
            self.apply(command)


def _shows(status: SignalStatus, command: Command) -> bool:
    match KINDS[command.name].matter:
        case "closure":
            return command.subject in status.damaged
        case "point":
            return command.subject in status.disabled_points
        case "limit":
            limits = dict(zip(status.limited, status.limits_mps, strict=False))
            return bool(limits.get(command.subject, inf) <= command.speed_mps)
    return bool(status.held)

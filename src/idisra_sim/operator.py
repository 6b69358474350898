"""A person at the centre, who hears from the repair gangs and gets traffic moving again."""

from collections.abc import Sequence
from functools import partial
from math import inf

from idisra.msg import Command, ControlStatus, TrainStatus
from idisra.srv import GiveCommand_Request, GiveCommand_Response
from idisra_core.agent import Port
from idisra_core.channels import CENTRE
from idisra_core.control.terms import CONTROL_STATUS
from idisra_core.services import COMMAND
from idisra_sim.crew import Crew
from idisra_sim.faults.base import Stage, locate
from idisra_sim.geometry import distance_m
from idisra_sim.world import Damage

NAME = "simulated operator"
STRANDED_S = 120.0

_ROUND_S = 10.0
_AGAIN_S = 30.0
_INSPECTION_S = 15.0
_INSPECTED_M = 500.0
"""How far round a fire or a blast the gang looks at the track."""


class Operator:
    """They reopen only what real damage closed, so a closure for no reason ends in a deadlock."""

    def __init__(self, port: Port, stage: Stage, crews: Sequence[Crew]) -> None:
        self._port = port
        self._stage = stage
        self._crews = crews
        self._standing: Sequence[Command] = ()
        self._seen_s: dict[Damage, float] = {}
        """When each was last there."""
        self._given_s: dict[tuple[str, str], float] = {}
        self._moved_s: dict[Crew, float] = {}
        port.subscribe(CONTROL_STATUS, CENTRE, self._on_status)
        stage.world.repeat(1.0, self._hear_from_the_gangs)
        stage.world.repeat(_ROUND_S, self._do_round)

    def _on_status(self, status: ControlStatus) -> None:
        self._standing = status.standing

    def _hear_from_the_gangs(self) -> None:
        world = self._stage.world
        self._seen_s.update(dict.fromkeys(world.damage, world.time_s))

    def _do_round(self) -> None:
        self._hear_from_the_gangs()
        for command in self._standing:
            by_a_signal = command.given_by in self._stage.site.layout.sections_of
            if (
                command.name == "take_possession"
                and by_a_signal
                and self._is_mended(command.subject)
            ):
                self._give("open_section", command.subject)
        for crew in self._crews:
            self._help_if_stranded(crew)

    def _is_mended(self, section: str) -> bool:
        def is_near(damage: Damage) -> bool:
            if not damage.sensor:
                return section in self._stage.signals.sections_at(damage.place)
            there = locate(line, *damage.place)
            return any(
                distance_m(there, locate(line, span.track, span.from_m))
                < span.length_m + _INSPECTED_M
                for span in self._stage.site.layout.sections[section].spans
            )

        line = self._stage.site.line
        seen_s = [time_s for damage, time_s in self._seen_s.items() if is_near(damage)]
        return self._stage.world.time_s - max(seen_s, default=inf) >= _INSPECTION_S

    def _help_if_stranded(self, crew: Crew) -> None:
        """A train that is held by an occupied section, which in truth holds no other."""
        world, train, status = self._stage.world, crew.vehicle.body, crew.status
        if not (train and status) or train.moved_m or world.faults_outstanding:
            self._moved_s[crew] = world.time_s
            return
        name = status.waiting_for.removeprefix("section ").removesuffix(" is occupied")
        section = self._stage.site.layout.sections.get(name)
        stood_s = world.time_s - self._moved_s.setdefault(crew, world.time_s)
        if not section or stood_s < STRANDED_S:
            return
        others = (span for body in world.bodies if body is not train for span in body.spans)
        if not any(
            track == span.track and low_m <= max(span[1:]) and high_m >= min(span[1:])
            for track, low_m, high_m in others
            for span in section.spans
        ):
            self._give("pass_at_danger", self._signal_before(name, status), train.name)

    def _signal_before(self, section: str, status: TrainStatus) -> str:
        """A train that could not stop in time is already past it."""
        site = self._stage.site
        for route in (site.layout.routes[name] for name in status.routes):
            if any(use.section == section for use in route.sections):
                return next(
                    it.id for it in site.line.signals.values() if it.address == route.signal
                )
        return str(status.next_signal)

    def _give(self, name: str, subject: str, number: str = "") -> None:
        now_s = self._stage.world.time_s
        if now_s - self._given_s.get((name, subject), -inf) >= _AGAIN_S:
            self._given_s[name, subject] = now_s
            command = Command(
                name=name, subject=subject, number=number, given_by=NAME, role="operator"
            )
            request = GiveCommand_Request(command=command)
            self._port.call(COMMAND, CENTRE, request, partial(self._confirm, command))

    def _confirm(self, command: Command, response: GiveCommand_Response) -> None:
        if response.outcome == GiveCommand_Response.NEEDS_CONFIRMATION:
            request = GiveCommand_Request(command=command, confirmation=response.confirmation)
            self._port.call(COMMAND, CENTRE, request, lambda _: None)

"""Who controls a station's area: the centre, the fall-back automation or a local operator.

The station alone decides. It leases the area to the centre beat by beat, and gives it to anyone
else only once that lease has run out.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile

from idisra.msg import (
    CentreBeat,
    Claim,
    Command,
    CommandRecord,
    SignalStatus,
    StationReport,
    StationState,
)
from idisra_core.agent import Port
from idisra_core.channels import CENTRE, area_of
from idisra_core.control.commands import KINDS, Role, address_of
from idisra_core.control.desk import Desk
from idisra_core.control.terms import CENTRE_LOST_AFTER_S, CONTROL_STATUS, station_ids
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_nodes.station.parameters import StationParameters

_CYCLE_S = 2.0
_RECORDS_IN_A_REPORT = 20


class Control:
    def __init__(
        self,
        port: Port,
        site: Site,
        link: Link,
        parameters: StationParameters,
        fixed_routes: Sequence[str],
    ) -> None:
        self._port = port
        self._site = site
        self._link = link
        self._parameters = parameters
        self._fixed_routes = list(fixed_routes)
        self._station = station_ids(site)[port.address]
        self._local_operator = ""
        self._beats = 0
        self._unjournalled: dict[int, CommandRecord] = {}
        self._statuses: dict[str, SignalStatus] = {}
        # It cannot know whether it leased the area just before it started.
        self.holder: int = StationState.CENTRE
        self.on_change: Callable[[], None] = lambda: None

        self._desk = desk = Desk(port, site, link, self._refusal, self._units_here)
        desk.handlers.update(take_control=self._take, give_up_control=self._give_up)
        desk.on_record = lambda record: self._unjournalled.update({record.id: record})
        self._publish = port.publisher(CONTROL_STATUS, port.address)
        link.receive(CentreBeat, self._on_beat)
        self._expect_a_beat()

    def hear(self, status: SignalStatus) -> None:
        self._statuses[status.element] = status
        self._desk.alarms.show(status.element, self._station, status.alarms)
        if self.holder != StationState.CENTRE:
            self._desk.restore(status.element, self._desk.standing.hear(status))

    def _on_beat(self, beat: CentreBeat) -> None:
        if beat.link.sender != CENTRE:
            return
        self._unjournalled = {
            serial: record
            for serial, record in self._unjournalled.items()
            if serial > beat.journalled or record.state == CommandRecord.SENT
        }
        # The centre gets the area back only when it knows all that was done here.
        if self.holder != StationState.CENTRE and not self._unjournalled:
            self._desk.leave(self._port.address)
            self._port.report("fallback_left", self._station)
            self._pass_to(StationState.CENTRE)
        if self.holder == StationState.CENTRE:
            self._desk.reload(beat.standing)
            if all(command.name != "emergency_call" for command in beat.standing):
                self._desk.call_trains()
            self._expect_a_beat()
            self._show()
        settled = takewhile(lambda it: it.state != CommandRecord.SENT, self._unjournalled.values())
        commands = list(settled)[:_RECORDS_IN_A_REPORT]
        self._link.send(
            CENTRE, StationReport(asked_s=beat.asked_s, state=self._state(), commands=commands)
        )

    def _expect_a_beat(self) -> None:
        """A timer, unlike the clock, cannot jump."""
        self._beats += 1
        self._port.after(CENTRE_LOST_AFTER_S, partial(self._on_silence, self._beats))

    def _on_silence(self, beat: int) -> None:
        if beat == self._beats:
            self._port.report("fallback_entered", self._station, self._parameters.fallback)
            self._pass_to(StationState.FALLBACK)
            for status in list(self._statuses.values()):
                self.hear(status)
            self._cycle(beat)

    def _cycle(self, beat: int) -> None:
        if beat == self._beats:
            self._desk.call_trains()
            self._show()
            self._port.after(_CYCLE_S, partial(self._cycle, beat))

    def _pass_to(self, holder: int, local_operator: str = "") -> None:
        self.holder, self._local_operator = holder, local_operator
        self.on_change()

    def _take(self, command: Command) -> str:
        self._pass_to(StationState.LOCAL, command.given_by)
        return ""

    def _give_up(self, command: Command) -> str:
        self._pass_to(StationState.FALLBACK)
        return ""

    def _refusal(self, command: Command) -> str:
        if command.role != Role.LOCAL:
            return "only a local operator gives commands at a station"
        if command.name == "acknowledge":
            return ""
        if area_of(address_of(command, self._site)) != self._port.address:
            return f"{command.subject} is not in the area of {self._station}"
        if self.holder == StationState.CENTRE:
            return f"the centre has control of {self._station}"
        if self.holder == StationState.FALLBACK:
            return "" if command.name == "take_control" else "take local control first"
        # Someone must be able to free a station whose operator has left.
        if command.given_by != self._local_operator and command.name != "give_up_control":
            return f"{self._local_operator} has control of {self._station}"
        if KINDS[command.name].critical and self._parameters.local_commands == "normal":
            return "a local operator may give only normal commands here"
        return ""

    def _units_here(self, station: str) -> set[str]:
        routes = (state for status in self._statuses.values() for state in status.routes)
        return {it.train for it in routes if it.level == Claim.SET and it.train in self._site.units}

    def _state(self) -> StationState:
        return StationState(
            station=self._station,
            control=self.holder,
            local_operator=self._local_operator,
            fallback=self._parameters.fallback,
            fixed_routes=self._fixed_routes,
        )

    def _show(self) -> None:
        status = self._desk.status()
        status.stations = [self._state()]
        self._publish(status)

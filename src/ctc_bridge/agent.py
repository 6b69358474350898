"""The centre's node. It asks and the peers decide, so the line stays safe without it."""

from functools import partial
from math import inf
from pathlib import Path

from ctc_bridge.areas import Areas
from ctc_bridge.describer import Describer, Train
from ctc_bridge.journal import Journal
from ctc_bridge.parameters import CtcParameters
from ctc_bridge.passengers import Triggers
from ctc_bridge.plan import Plan
from ctc_bridge.route_setting import RouteSetting
from ctc_bridge.spad.verdict import Verdict
from ctc_bridge.spad.watch import SpadWatch
from ctc_bridge.timetable import Timetable, read_timetable
from ctc_bridge.trackside import Trackside
from idisra import msg
from idisra_core.agent import Agent, Health, Level, Port
from idisra_core.channels import CENTRE, SIGNAL_STATUS, area_of
from idisra_core.control.commands import KINDS, ROUTE_REQUEST_S, Role, address_of
from idisra_core.control.desk import Desk
from idisra_core.control.terms import BEAT_S, CONTROL_STATUS, station_ids
from idisra_core.errors import InputError
from idisra_core.link import Link
from idisra_core.site import Site

_CYCLE_S = 2.0
_CONDITIONS = ("keep_order", "keep_connection", "drop_condition")
_CONDITIONS_RECALLED_S = 86400.0
_NEED_NO_CONTROL = ("acknowledge", "emergency_call", *_CONDITIONS)


class CtcAgent(Agent):
    parameter_type = CtcParameters

    def __init__(self, port: Port, site: Site, parameters: CtcParameters) -> None:
        super().__init__(port, site, parameters)
        self._parameters = parameters
        self._station_ids = station_ids(site)
        self._signals: dict[str, dict[str, str]] = {area: {} for area in self._station_ids}
        """The ids of each area's signals, by address."""
        for signal in site.line.signals.values():
            self._signals[area_of(signal.address)][signal.address] = signal.id
        self._troubles: list[msg.Alarm] = []
        self._manual_until_s: dict[str, float] = {}

        link = Link(port, site)
        self.describer = Describer(port, site)
        self._desk = desk = Desk(port, site, link, self._refusal, self._units_in)
        self._journal = journal = self._open_journal()
        journal.on_failure = partial(self._trouble, "journal")
        self._plan = Plan(port, self.describer, self._read(), site.line.time_zone, parameters)
        self._areas = Areas(port, site, link, desk, journal)
        self._trackside = Trackside(site.layout, desk.alarms, port.now())
        self._setting = RouteSetting(port, site, link, self.describer, self._plan, parameters)
        self._triggers = Triggers(site, link, self.describer, self._plan)
        self.describer.on_step = self._on_step

        desk.reload(journal.standing())
        for command in journal.done_since(port.now() - _CONDITIONS_RECALLED_S):
            if command.name in _CONDITIONS:
                self._plan.change(command)
        desk.handlers.update(dict.fromkeys(_CONDITIONS, self._plan.change))
        desk.on_record = self._on_record
        desk.standing.on_change = lambda: journal.keep_standing(desk.standing)
        desk.alarms.on_change = lambda state: journal.add_alarm(state, port.now())

        if parameters.journal and not parameters.spad_blacklist_file:
            beside = {"spad_blacklist_file": f"{parameters.journal}.blacklist"}
            parameters = parameters.model_copy(update=beside)
        SpadWatch(port, site, parameters, self._on_spad, self._show_spad)

        self._publish = port.publisher(CONTROL_STATUS, CENTRE)
        for area in self._signals:
            port.subscribe(SIGNAL_STATUS, area, partial(self._on_signal_status, area))
        port.every(_CYCLE_S, self._cycle)
        port.every(BEAT_S, self._check_signals)

    def health(self) -> Health:
        if self._troubles:
            return Health(Level.ERROR, self._troubles[0].cause)
        active = sum(state.active for state in self._desk.alarms)
        return Health(Level.WARN, f"active alarms: {active}") if active else Health()

    def _open_journal(self) -> Journal:
        try:
            return Journal(Path(self._parameters.journal) if self._parameters.journal else None)
        except InputError as error:
            self._trouble("journal", str(error))
            return Journal(None)

    def _read(self) -> Timetable:
        try:
            path = self._parameters.timetable
            return read_timetable(Path(path), self.site.line) if path else Timetable()
        except InputError as error:
            self._trouble("timetable", str(error))
            return Timetable()

    def _trouble(self, subject: str, cause: str) -> None:
        """The centre works on without the file, since an operator may be needed all the more."""
        if all(alarm.cause != cause for alarm in self._troubles):
            self._troubles.append(
                msg.Alarm(kind=msg.Alarm.SIGNALLING, subject=subject, cause=cause)
            )
            self.port.report("centre_trouble", subject, cause)

    def _units_in(self, station: str) -> list[str]:
        return self.describer.units_in(self.site.line.stations[station].address)

    def _refusal(self, command: msg.Command) -> str:
        if command.role == Role.LOCAL:
            return "a local operator gives commands at the station"
        if command.name in _NEED_NO_CONTROL:
            return ""
        address = address_of(command, self.site)
        station = self._station_ids[area_of(address)]
        match self._areas.control_of(address):
            case msg.StationState.CENTRE:
                return ""
            case msg.StationState.UNKNOWN:
                return f"the centre has no contact with {station}"
        return f"{station} has not yet handed control back"

    def _on_record(self, record: msg.CommandRecord) -> None:
        self._journal.add_command(CENTRE, record)
        command = record.command
        is_for_a_route = command.name == "set_route" or KINDS[command.name].matter == "hold"
        if record.state == msg.CommandRecord.SENT and is_for_a_route:
            signal = address_of(command, self.site)
            self._setting.withdraw(signal)
            manual_s = ROUTE_REQUEST_S if command.name == "set_route" else 0.0
            self._manual_until_s[signal] = self.port.now() + manual_s

    def _on_signal_status(self, area: str, status: msg.SignalStatus) -> None:
        if status.element not in self._signals[area]:
            return
        self._trackside.hear(status, self.port.now())
        self._desk.alarms.show(status.element, self._station_ids[area], status.alarms)
        if lacking := self._desk.standing.hear(status):
            control = self._areas.control_of(area)
            # A signal that has just started needs them even if its station is dead.
            is_orphan = control == msg.StationState.UNKNOWN and status.restrictive
            if control == msg.StationState.CENTRE or is_orphan:
                self._desk.restore(status.element, lacking)

    def _show_spad(self, verdict: Verdict) -> None:
        alarm = msg.Alarm(kind=msg.Alarm.HAZARD, subject=verdict.signal, cause=str(verdict))
        self._desk.alarms.flash(self._station_of(verdict.signal), alarm)

    def _on_spad(self, verdict: Verdict) -> None:
        self._show_spad(verdict)
        call = msg.Command(
            name="emergency_call",
            subject=self._station_of(verdict.signal),
            speed_mps=self._parameters.spad_call_speed_mps,
            wait_s=self._parameters.spad_call_s,
            given_by="SPAD alarm",
            role=Role.OPERATOR.value,
        )
        # It may tighten an operator's call, but not loosen it or make it lapse sooner.
        for other in self._desk.standing:
            if (other.name, other.subject) == (call.name, call.subject):
                call.speed_mps = min(call.speed_mps, other.speed_mps)
                both_end = call.wait_s and other.wait_s
                call.wait_s = max(call.wait_s, other.wait_s) if both_end else 0.0
        self._desk.give(call)

    def _station_of(self, signal: str) -> str:
        return self._station_ids[area_of(self.site.line.signals[signal].address)]

    def _check_signals(self) -> None:
        for area, signals in self._signals.items():
            in_contact = self._areas.control_of(area) != msg.StationState.UNKNOWN
            station = self._station_ids[area]
            self._trackside.check(station, signals, self.port.now(), in_contact=in_contact)

    def _may_order(self, signal: str) -> bool:
        """Automatic route setting keeps off a signal that an operator is working."""
        return (
            self._areas.control_of(signal) == msg.StationState.CENTRE
            and self.port.now() >= self._manual_until_s.get(signal, -inf)
            and not self._desk.standing.holds(signal)
        )

    def _on_step(self, train: Train) -> None:
        self._triggers.on_step(train)
        if self._plan.calls(train):
            self._set_routes()

    def _set_routes(self) -> None:
        if not self._plan.is_empty or self._setting.held_for:
            self._setting.work(self._trackside.near_a_fault(), self._may_order)

    def _cycle(self) -> None:
        self._areas.check()
        self._desk.call_trains()
        self._desk.alarms.show(CENTRE, "", self._troubles)
        self._set_routes()
        status = self._desk.status()
        status.stations = self._areas.states()
        status.trains = [self._describe(train) for train in self.describer]
        numbers = {train.number for train in status.trains}
        status.conditions = [
            it for it in self._plan.conditions() if it.role or it.number in numbers
        ]
        off = self._trackside.near_a_fault()
        status.automatic_off = sorted(self._signals[area_of(it)][it] for it in off)
        self._publish(status)

    def _describe(self, train: Train) -> msg.TrainDescription:
        status = train.status
        signal = self.site.line.signals.get(status.next_signal)
        address = signal.address if signal else train.routes[0].signal if train.routes else ""
        return msg.TrainDescription(
            number=status.number,
            unit=status.element,
            signal=status.next_signal,
            station=self._station_ids.get(area_of(address), ""),
            track=status.track,
            offset_m=status.offset_m,
            direction=status.direction,
            silent=train.is_silent(self.port.now()),
            delay_s=self._plan.delay_s(train),
            held_for=self._setting.held_for.get(status.number, ""),
            timetable=[
                msg.Stop(station=it.station, arrival_s=it.arrival_s, departure_s=it.departure_s)
                for it in self._plan.calls(train)
            ],
        )

"""The SPAD alarm on a running line: the detector, fed by the statuses of signals and trains."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isfinite
from pathlib import Path

from ctc_bridge.spad.approach import Position
from ctc_bridge.spad.blacklist import Blacklist
from ctc_bridge.spad.detector import Detector
from ctc_bridge.spad.parameters import SpadParameters
from ctc_bridge.spad.territory import Territory
from ctc_bridge.spad.verdict import Outcome, Verdict
from idisra.msg import Alarm, FieldCommand, SignalStatus, TrainStatus
from idisra_core import channels
from idisra_core.agent import Port
from idisra_core.errors import InputError
from idisra_core.site import Site

_POSITION_AGE_S = 0.5
"""A status carries the last position, and those come twice a second."""
_ROUNDING_M = 0.01
_ORDINARY = {"recently_red", "authorised"}
"""Every train that is let past a signal puts it back to stop, and then is detected beyond it."""


@dataclass(slots=True)
class _Train:
    number: str
    section: str = ""
    signal: str = ""
    authorised: bool = False
    bound_m: float = 0.0
    beyond_authority_m: float = 0.0
    """From the end of its authority to the signal."""


class SpadWatch:
    """It subscribes by itself, and reports `spad_alarm`, `spad_warning` and `spad_candidate`.

    Neither handler is called in log-only mode.
    """

    def __init__(
        self,
        port: Port,
        site: Site,
        parameters: SpadParameters,
        on_alarm: Callable[[Verdict], None],
        on_warning: Callable[[Verdict], None],
    ) -> None:
        self._port = port
        self._line = site.line
        self._parameters = parameters
        self._handlers = {Outcome.ALARM: on_alarm, Outcome.WARNING: on_warning}
        self._territory = Territory(site.line, site.layout)
        self._blacklist = self._open_blacklist(parameters.spad_blacklist_file)
        self._detector = Detector(self._territory, parameters, self._tell, self._blacklist)
        self._signals = {signal.address: signal.id for signal in site.line.signals.values()}
        self._statuses: dict[str, SignalStatus] = {}
        self._on_battery: set[str] = set()
        self._trains: dict[str, _Train] = {}
        self._timer_runs = False
        for signal in set(parameters.spad_excluded_signals).difference(site.line.signals):
            port.report("spad_fault", signal, "is excluded, but is not a signal of this line")
        for area in dict.fromkeys(map(channels.area_of, self._signals)):
            port.subscribe(channels.SIGNAL_STATUS, area, self._on_signal)
        port.subscribe(channels.TRAIN_STATUS, channels.TRAINS, self._on_train)

    def _on_signal(self, status: SignalStatus) -> None:
        if status.element not in self._signals:
            return
        detector, connections = self._detector, self._line.connections
        last = self._statuses.get(status.element) or SignalStatus(restrictive=True)
        self._statuses[status.element] = status
        detector.advance(self._port.now())
        detector.signal(self._signals[status.element], at_stop=status.aspect == FieldCommand.STOP)
        for point, position in zip(status.points, status.positions, strict=False):
            if point in connections:
                detector.point(point, int(position))
        for point in {*last.disabled_points, *status.disabled_points}.intersection(connections):
            detector.disable(point, disabled=point in status.disabled_points)
        if status.locked != last.locked:
            for section in {*last.locked, *status.locked}.intersection(connections):
                detector.reserve(section, reserved=section in status.locked)
        if status.alarms or last.alarms:
            self._check_power(status)
        if status.occupied != last.occupied:
            for section in status.occupied:
                detector.occupy(section, suspect=not last.restrictive)
            for section in last.occupied:
                if section not in status.occupied:
                    detector.clear(section)
            self._save_blacklist()
            self._wait_for_verdicts()

    def _check_power(self, status: SignalStatus) -> None:
        self._on_battery.discard(status.element)
        if any(alarm.kind == Alarm.POWER for alarm in status.alarms):
            self._on_battery.add(status.element)
        stations = self._territory.station_of
        station = stations[status.element]
        failed = any(stations[address] == station for address in self._on_battery)
        self._detector.power(station, failed=failed)

    def _on_train(self, status: TrainStatus) -> None:
        unit, number = status.element, status.number or "*"
        if status.state < TrainStatus.RUNNING:
            self._trains.pop(unit, None)
            return
        if not (isfinite(status.offset_m) and 0 <= status.bound_m < inf):
            return
        train = self._trains.get(unit)
        if not train or train.number != number:
            train = self._trains[unit] = _Train(number)
        detector, now_s = self._detector, self._port.now()
        detector.advance(now_s)
        time_s = now_s - _POSITION_AGE_S
        section = self._territory.section_at(status.track, status.offset_m)
        if section != train.section:
            train.section = section
            detector.describe(section, number)
        if train.signal and train.signal != status.next_signal:
            self._leave_signal(train, status, time_s)
        for post in self._territory.leaving.get(section, ()):
            if post.signal != status.next_signal:  # The train has its back to this one.
                detector.locate(post.signal, number, Position(time_s, inf, 0.0, 0.0))
        if status.next_signal in self._line.signals and isfinite(status.next_signal_m):
            self._approach_signal(train, status, time_s)

    def _approach_signal(self, train: _Train, status: TrainStatus, time_s: float) -> None:
        signal, distance_m, bound_m = status.next_signal, status.next_signal_m, status.bound_m
        if distance_m >= 0 or not train.signal:
            train.bound_m = bound_m
        elif not train.authorised:
            # Off its locked path a train adds twice the overrun to its bound, as it may be on
            # either leg of a switch. Whichever it is on, it is past the signal.
            bound_m = max(bound_m + 2 * distance_m, min(bound_m, train.bound_m))
        train.signal, train.beyond_authority_m = signal, distance_m - status.authority_m
        # An authority past the signal covers a follower in moving block and a train on sight.
        if train.beyond_authority_m < -_ROUNDING_M:
            train.authorised = True
            self._detector.authorise(signal, train.number, granted=True)
        elif train.authorised and distance_m > bound_m:
            train.authorised = False
            self._detector.authorise(signal, train.number, granted=False)
        position = Position(time_s, distance_m, bound_m, status.speed_mps, status.reach_m)
        self._detector.locate(signal, train.number, position)

    def _leave_signal(self, train: _Train, status: TrainStatus, time_s: float) -> None:
        """A train names another signal once it is certainly past the last, or has turned back."""
        distance_m = status.authority_m + train.beyond_authority_m
        if not train.authorised and distance_m < 0:
            position = Position(time_s, distance_m, 0.0, status.speed_mps)
            self._detector.locate(train.signal, train.number, position)
        train.signal, train.authorised = "", False

    def _wait_for_verdicts(self) -> None:
        if self._detector.is_waiting and not self._timer_runs:
            self._timer_runs = True
            self._port.after(self._parameters.spad_settle_s / 4, self._on_timer)

    def _on_timer(self) -> None:
        self._timer_runs = False
        self._detector.advance(self._port.now())
        self._wait_for_verdicts()

    def _tell(self, verdict: Verdict) -> None:
        if verdict.outcome is Outcome.SUPPRESSED:
            if not _ORDINARY.issubset(verdict.suppressed_by):
                self._port.report("spad_candidate", verdict.signal, str(verdict))
        elif self._parameters.spad_log_only:
            self._port.report("spad_candidate", verdict.signal, f"{verdict} (log only)")
        else:
            self._port.report(f"spad_{verdict.outcome}", verdict.signal, str(verdict))
            self._handlers[verdict.outcome](verdict)

    def _open_blacklist(self, name: str) -> Blacklist:
        try:
            return Blacklist(Path(name) if name else None)
        except InputError as error:
            self._port.report("spad_fault", name, f"{error}; the blacklist is kept in memory")
            return Blacklist()

    def _save_blacklist(self) -> None:
        try:
            self._blacklist.save()
        except (InputError, OSError) as error:
            self._port.report("spad_fault", self._parameters.spad_blacklist_file, str(error))

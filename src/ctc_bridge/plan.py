"""The plan that trains are run to: the timetable, and the conditions as they now stand."""

from collections.abc import Iterator
from math import inf, isfinite, nan
from weakref import WeakKeyDictionary

from ctc_bridge.describer import Describer, Train
from ctc_bridge.parameters import CtcParameters
from ctc_bridge.timetable import Call, Timetable, dated
from idisra.msg import Command
from idisra_core.agent import Port

_SIGNAL_CLEARS_S = 10.0
"""How long before its time a train gets its route."""


class Plan:
    def __init__(
        self,
        port: Port,
        describer: Describer,
        timetable: Timetable,
        time_zone: str,
        parameters: CtcParameters,
    ) -> None:
        self._port = port
        self._describer = describer
        self._timetable = timetable
        self._time_zone = time_zone
        self._parameters = parameters
        self._dated: WeakKeyDictionary[Train, list[Call]] = WeakKeyDictionary()
        self._given_up: WeakKeyDictionary[Train, set[tuple[str, str]]] = WeakKeyDictionary()
        self._conditions: dict[tuple[str, str], dict[str, Command]] = {}
        """By the waiting train and the station, then by the train that it waits for."""
        for condition in timetable.conditions:
            self.change(condition)

    @property
    def is_empty(self) -> bool:
        return not (self._timetable.calls or self._conditions)

    def conditions(self) -> Iterator[Command]:
        return (each for others in self._conditions.values() for each in others.values())

    def change(self, command: Command) -> str:
        """Add, replace or drop a condition, or say why not."""
        key, other = (command.number, command.subject), command.other_number
        if command.name == "drop_condition":
            if not self._conditions.get(key, {}).pop(other, None):
                return f"{command.number} does not wait for {other} at {command.subject}"
            if not self._conditions[key]:
                del self._conditions[key]
        elif other == command.number:
            return "a train cannot wait for itself"
        elif command.name == "keep_order" and self._follows(other, *key):
            return f"{other} already leaves {command.subject} after {command.number}"
        else:
            self._conditions.setdefault(key, {})[other] = command
        return ""

    def calls(self, train: Train) -> list[Call]:
        if not (calls := self._timetable.calls.get(train.number)):
            return []
        if train not in self._dated:
            self._dated[train] = dated(calls, self._port.now(), self._time_zone)
        return self._dated[train]

    def delay_s(self, train: Train) -> float:
        """At its last timed place, or more if it is overdue at the next. NaN if it has no times."""
        delay_s = nan
        for call in self.calls(train):
            for planned_s, actual_s in (
                (call.arrival_s, train.arrived_s.get(call.station)),
                (call.departure_s, train.departed_s.get(call.station)),
            ):
                if isfinite(planned_s) and actual_s is not None:
                    delay_s = actual_s - planned_s
        ahead = self.calls_ahead(train)
        due_s = next((it for it in self._times_ahead_s(train, ahead) if isfinite(it)), inf)
        overdue_s = self._port.now() - due_s
        return overdue_s if overdue_s > 0 and not overdue_s < delay_s else delay_s

    def calls_ahead(self, train: Train) -> list[Call]:
        """From the one that it is at. A station that it has passed by is not waited for."""
        calls = self.calls(train)
        left = [n for n, call in enumerate(calls, 1) if call.station in train.departed_s]
        return calls[max(left, default=0) :]

    def reason_to_hold(self, train: Train, station: str) -> str:
        """Every wait has an end, so that no plan can stop the line for good."""
        now_s, longest_s = self._port.now(), self._parameters.longest_wait_s
        ready_s = train.arrived_s.get(station, train.moved_s)
        departure_s = next(
            (it.departure_s for it in self.calls(train) if it.station == station), nan
        )
        if now_s < departure_s - _SIGNAL_CLEARS_S and now_s - ready_s < longest_s:
            return "its departure time"
        ready_s = departure_s if ready_s < departure_s < ready_s + longest_s else ready_s
        for other, condition in self._conditions.get((train.number, station), {}).items():
            if (station, other) in self._given_up.get(train, ()) or self._is_met(condition):
                continue
            if now_s - ready_s < (condition.wait_s or longest_s):
                is_order = condition.name == "keep_order"
                return f"{other} to leave first" if is_order else f"the connection from {other}"
            self._given_up.setdefault(train, set()).add((station, other))
            self._port.report("condition_given_up", train.number, f"{other} at {station}")
        return ""

    def _times_ahead_s(self, train: Train, ahead: list[Call]) -> Iterator[float]:
        for call in ahead:
            if call.station not in train.arrived_s:
                yield call.arrival_s
            yield call.departure_s

    def _is_met(self, condition: Command) -> bool:
        other, now_s = self._describer.find(condition.other_number), self._port.now()
        # A train of that number that finished long ago was yesterday's.
        if not other or (other.finished and now_s - other.heard_s > 12 * 3600.0):
            return False
        if condition.name == "keep_order":
            return other.finished or condition.subject in other.departed_s
        arrived_s = other.arrived_s.get(condition.subject, -inf if other.finished else inf)
        return now_s - arrived_s >= self._parameters.transfer_s

    def _follows(self, number: str, other: str, station: str) -> bool:
        """Whether a chain of orders puts `number` after `other`."""
        chain = [number]
        for waiting in chain:
            conditions = self._conditions.get((waiting, station), {})
            chain += [
                n for n, it in conditions.items() if it.name == "keep_order" and n not in chain
            ]
        return other in chain

"""What the centre has heard from the signals, and which of them it cannot rely on."""

from collections.abc import Iterable

from idisra.msg import Alarm, SignalStatus
from idisra_core.control.alarms import AlarmBoard
from idisra_core.layout.model import Layout

_SILENT_AFTER_S = 70.0
"""Two of a signal's repeats are missed."""


class Trackside:
    def __init__(self, layout: Layout, alarms: AlarmBoard, now_s: float) -> None:
        self._layout = layout
        self._alarms = alarms
        self._heard_s = dict.fromkeys(layout.sections_of, now_s)
        self._faulty: set[str] = set()
        self._silent: set[str] = set()

    def hear(self, status: SignalStatus, now_s: float) -> None:
        signal = status.element
        self._heard_s[signal] = now_s
        if status.alarms or status.restrictive or status.closed or status.disabled_points:
            self._faulty.add(signal)
        else:
            self._faulty.discard(signal)
        if signal in self._silent:
            self._silent.remove(signal)
            self._alarms.show(f"{signal} link", "", [])

    def check(
        self, station: str, signals: Iterable[str], now_s: float, *, in_contact: bool
    ) -> None:
        """A station that is out of contact has one alarm, and not one for each of its signals."""
        for signal in signals:
            if not in_contact:
                self._heard_s[signal] = now_s
            elif now_s - self._heard_s[signal] > _SILENT_AFTER_S and signal not in self._silent:
                self._silent.add(signal)
                alarm = Alarm(kind=Alarm.LINK, subject=signal, cause="the signal is silent")
                self._alarms.show(f"{signal} link", station, [alarm])

    def near_a_fault(self) -> set[str]:
        """The faulty signals, and those next to them."""
        faulty = self._faulty | self._silent
        return faulty.union(*(self._layout.neighbours[signal] for signal in faulty))

"""A signal's alarms. Its neighbours and its station are told as each begins and ends."""

from collections.abc import Sequence

from idisra.msg import Alarm, AlarmNotice
from idisra_core.agent import Port
from idisra_nodes.signal.holds import Send


class Alarms:
    def __init__(self, port: Port, listeners: Sequence[str], send: Send) -> None:
        self._port = port
        self._listeners = listeners
        self._send = send
        self.active: dict[tuple[str, str], Alarm] = {}
        self.nearby: dict[tuple[str, str], Alarm] = {}
        """Those that the neighbours have told of."""

    def begin(self, kind: int, subject: str, cause: str, event: str) -> None:
        if (subject, cause) not in self.active:
            alarm = self.active[subject, cause] = Alarm(kind=kind, subject=subject, cause=cause)
            self._port.report(event, subject, cause)
            self._tell(alarm, active=True)

    def end(self, subject: str, cause: str) -> None:
        if alarm := self.active.pop((subject, cause), None):
            self._port.report("alarm_ended", subject, cause)
            self._tell(alarm, active=False)

    def on_notice(self, notice: AlarmNotice) -> None:
        key = (notice.alarm.subject, notice.alarm.cause)
        if notice.active:
            self.nearby[key] = notice.alarm
        else:
            self.nearby.pop(key, None)

    def _tell(self, alarm: Alarm, *, active: bool) -> None:
        for listener in self._listeners:
            if listener != alarm.subject:
                self._send(listener, AlarmNotice(alarm=alarm, active=active))

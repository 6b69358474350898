"""The alarms that a desk shows. Each stays until it has both ended and been acknowledged."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy

from idisra.msg import Alarm, AlarmState
from idisra_core.agent import Port
from idisra_core.control.courier import Serials

_MOST_ENDED = 200
"""With nobody to acknowledge them, the oldest that have ended are dropped."""


class AlarmBoard:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._ids = Serials(port)
        self._listed: dict[int, AlarmState] = {}
        self._active: dict[str, dict[tuple[str, str], int]] = {}
        self.on_change: Callable[[AlarmState], None] = lambda state: None
        """Is told as an alarm begins and as it ends."""

    def __iter__(self) -> Iterator[AlarmState]:
        return iter(self._listed.values())

    def show(self, source: str, station: str, alarms: Iterable[Alarm]) -> None:
        """These are now all the alarms of one source."""
        before = self._active.pop(source, {})
        now: dict[tuple[str, str], int] = {}
        for alarm in alarms:
            if (key := (alarm.subject, alarm.cause)) not in now:
                now[key] = before.pop(key, 0) or self._begin(station, alarm)
        if now:
            self._active[source] = now
        for ended in before.values():
            self.on_change(self._change(ended, active=False))

    def flash(self, station: str, alarm: Alarm) -> None:
        """An alarm for something that is over in a moment. It needs acknowledging all the same."""
        self._change(self._begin(station, alarm), active=False)

    def acknowledge(self, alarm_id: str, by: str) -> str:
        """Returns why not."""
        state = next((it for it in self if str(it.id) == alarm_id), None)
        if not state:
            return f"there is no alarm {alarm_id!r}"
        self._change(state.id, acknowledged_by=by)
        return ""

    def _begin(self, station: str, alarm: Alarm) -> int:
        ended = [state.id for state in self if not state.active]
        for old in ended[:-_MOST_ENDED]:
            del self._listed[old]
        state = AlarmState(
            id=next(self._ids), station=station, alarm=alarm, raised_s=self._port.now(), active=True
        )
        self._listed[state.id] = state
        self.on_change(state)
        return int(state.id)

    def _change(self, alarm_id: int, **fields: object) -> AlarmState:
        # The old state may be in a message that is still on its way.
        state = self._listed[alarm_id] = copy(self._listed[alarm_id])
        for name, value in fields.items():
            setattr(state, name, value)
        if state.acknowledged_by and not state.active:
            del self._listed[alarm_id]
        return state

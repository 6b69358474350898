"""The road's side of a level crossing: its signals, its barriers and the proof of them."""

from math import inf

from idisra.msg import BarrierCommand, BarrierState
from idisra_core.agent import Port
from idisra_core.channels import BARRIER_COMMAND, area_of
from idisra_core.link import MAX_AGE_S
from idisra_core.stamps import from_stamp, to_stamp

SILENCE_S = 25.0
"""The hardware reports every 10 s, so one report may be lost."""
_REPEAT_S = 8.0


class Barriers:
    def __init__(self, port: Port, warning_s: float, *, closed: bool) -> None:
        """Barriers that start closed skip the warning, which would raise them if they were down."""
        self._port = port
        self._warning_s = warning_s
        self._publish = port.publisher(BARRIER_COMMAND, area_of(port.address))
        self._closing_s = port.now() - warning_s if closed else inf
        self._command = (closed, closed)
        self._commanded_s = self._stamp_s = self.heard_s = -inf
        self._down = False

    @property
    def closed(self) -> bool:
        """The road signals show stop."""
        return self._closing_s < inf

    @property
    def proved_down(self) -> bool:
        return self._down and self._port.now() - self.heard_s <= SILENCE_S

    @property
    def lowering_for_s(self) -> float:
        return self._port.now() - self._closing_s - self._warning_s

    def hear(self, state: BarrierState) -> None:
        """Only a recent report, after the order to lower, is proof. Any report can take it away."""
        now_s, stamp_s = self._port.now(), from_stamp(state.stamp)
        if abs(now_s - stamp_s) <= MAX_AGE_S and stamp_s >= self._stamp_s:
            self._stamp_s, self.heard_s = stamp_s, now_s
            self._down = state.position == BarrierState.DOWN and self._command[1]
        elif state.position != BarrierState.DOWN:
            self._down = False

    def work(self, *, close: bool) -> None:
        now_s = self._port.now()
        self._closing_s = min(self._closing_s, now_s) if close else inf
        command = (close, self.lowering_for_s > -1e-3)
        self._down = self._down and command[1]
        if command != self._command or now_s - self._commanded_s >= _REPEAT_S:
            self._command, self._commanded_s = command, now_s
            self._publish(
                BarrierCommand(
                    stamp=to_stamp(now_s),
                    element=self._port.address,
                    road_signals_stop=command[0],
                    lower=command[1],
                )
            )

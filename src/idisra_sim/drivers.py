"""People at the controls, each with a failing.

    driver = Driver(port, "/trains/unit_1")
    driver.failing = Failing.LATE            # None hands the train back to automatic driving.
    VehicleState(protection_isolated=driver.isolates_protection, ...)

A driver has the cab's displays and never the truth. The autodriver's lever stands for what a good
driver would do, and the failing decides how this one departs from it.
"""

from collections import deque
from enum import StrEnum
from math import inf

from idisra.msg import DriverCommand, MovementAuthority, ProtectionStatus, TrackPosition
from idisra_core import channels
from idisra_core.agent import Port
from idisra_core.stamps import to_stamp

_REACTION_S = 15.0
_DRAWING_UP_MPS = 2.0
"""Below this speed every driver is watching the stopping place."""
_LAPSE_S = (30.0, 120.0)
_ALERT_S = (20.0, 60.0)
_MISREAD_MPS = 8.0
"""The speed at which a driver takes the signal ahead for clear, and stops braking."""
_NOTICED_AFTER_M = 10.0


class Failing(StrEnum):
    LATE = "late"
    """Brakes some seconds after a good driver would, but answers warnings."""
    INATTENTIVE = "inattentive"
    """Has lapses, in which the lever stays where it is and nothing is acknowledged."""
    ISOLATED = "isolated"
    """Has isolated the protection, and runs past the first end of authority that is met."""


class Driver:
    """Speaks on a unit's manual driving topic for as long as it has a `failing`.

    It subscribes as it is made, so make one only for a unit that needs it.
    """

    def __init__(self, port: Port, unit: str, failing: Failing | None = None) -> None:
        self.failing = failing
        self._port = port
        self._advice = DriverCommand(lever=-1.0)
        self._status = ProtectionStatus()
        self._authority = MovementAuthority()
        self._lever = -1.0
        self._acknowledging = False
        self._recent: deque[tuple[float, float]] = deque()
        self._lapse_from_s = self._lapse_until_s = -inf
        self._overran_run = 0
        self._send = port.publisher(channels.MANUAL_DRIVING, unit)
        port.subscribe(channels.AUTOMATIC_DRIVING, unit, self._on_advice)
        port.subscribe(channels.PROTECTION_STATUS, unit, self._on_status)
        port.subscribe(channels.MOVEMENT_AUTHORITY, unit, self._on_authority)
        port.subscribe(channels.TRACK_POSITION, unit, self._on_position)

    @property
    def isolates_protection(self) -> bool:
        return self.failing is Failing.ISOLATED

    def _on_advice(self, advice: DriverCommand) -> None:
        self._advice = advice

    def _on_status(self, status: ProtectionStatus) -> None:
        self._status = status

    def _on_authority(self, authority: MovementAuthority) -> None:
        self._authority = authority

    def _on_position(self, position: TrackPosition) -> None:
        if self.failing is None:
            return
        now_s, alert = self._port.now(), True
        if self.failing is Failing.ISOLATED:
            self._lever = self._misreading(position)
        elif not position.speed_mps > _DRAWING_UP_MPS:
            self._lever = self._advice.lever
        elif self.failing is Failing.LATE:
            self._lever = self._late(now_s)
        elif alert := self._is_alert(now_s):
            self._lever = self._advice.lever
        sounding = self._status.state >= ProtectionStatus.WARNING
        self._acknowledging = alert and sounding and not self._acknowledging
        self._send(
            DriverCommand(
                stamp=to_stamp(now_s),
                lever=self._lever,
                acknowledge=self._acknowledging,
                open_doors=self._advice.open_doors,
            )
        )

    def _late(self, now_s: float) -> float:
        self._recent.append((now_s, self._advice.lever))
        while self._recent[0][0] < now_s - _REACTION_S:
            self._recent.popleft()
        return max(lever for _, lever in self._recent)

    def _is_alert(self, now_s: float) -> bool:
        if now_s >= self._lapse_until_s:
            self._lapse_from_s = now_s + self._port.random.uniform(*_ALERT_S)
            self._lapse_until_s = self._lapse_from_s + self._port.random.uniform(*_LAPSE_S)
        return now_s < self._lapse_from_s

    def _misreading(self, position: TrackPosition) -> float:
        authority, advised = self._authority, self._advice.lever
        if authority.run != position.run:
            return advised
        # The estimate, as off the locked path the bound grows faster than the overrun.
        if authority.emergency_stop or position.run_m > authority.end_m + _NOTICED_AFTER_M:
            self._overran_run = position.run
            return -1.0
        slowing_for_signal = (
            self._status.target_m == authority.end_m
            and self._status.permitted_mps < 2 * _MISREAD_MPS
            and not authority.stop_m <= authority.end_m
        )
        if slowing_for_signal and position.speed_mps > 0 and position.run != self._overran_run:
            return max(advised, min((_MISREAD_MPS - position.speed_mps) / 2, 1.0))
        return advised

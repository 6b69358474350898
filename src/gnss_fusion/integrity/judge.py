"""Weighs the marker loop against the receivers, and remembers a parting."""

from math import inf
from typing import NamedTuple

from gnss_fusion.integrity.monitor import LONGEST_GAP_S, Finding
from gnss_fusion.integrity.parameters import IntegrityParameters
from gnss_fusion.integrity.rulers import Separation
from idisra.msg import TrainIntegrity

UNKNOWN: int = TrainIntegrity.UNKNOWN
CONFIRMED: int = TrainIntegrity.CONFIRMED
LOST: int = TrainIntegrity.LOST
NO_FIXES = "no fixes from both ends"

_MARKER_TIMEOUT_S = 3.0
_RECOUPLED_S = 5.0
_TOGETHER_M = 300.0


class Verdict(NamedTuple):
    state: int
    reason: str
    time_s: float
    """With CONFIRMED, the time of the evidence."""


class Judge:
    """For one duty."""

    def __init__(
        self, parameters: IntegrityParameters, lost: str = "", marker_opened: bool = False
    ) -> None:
        self._parameters = parameters
        self._lost = lost
        self._marker_s = -inf
        self._closed_since_s = inf
        self._marker_opened = marker_opened
        self._finding = Finding.UNSURE
        self._found_s = -inf
        self._whole_since_s = inf
        self._together_m = 0.0

    @property
    def parting(self) -> tuple[str, bool]:
        """What another Judge needs, to go on from this one."""
        return self._lost, self._marker_opened

    def hear_marker(self, time_s: float, connected: bool) -> None:
        if not self._parameters.has_marker:
            return
        self._marker_s = time_s
        if connected:
            self._closed_since_s = min(self._closed_since_s, time_s)
        else:
            self._closed_since_s, self._marker_opened = inf, True
            self._lost = "the marker loop is open"

    def hear_receivers(self, finding: Finding, seen: Separation) -> None:
        step_s = seen.time_s - self._found_s
        self._finding, self._found_s = finding, seen.time_s
        if finding is Finding.WHOLE and 0 < step_s <= LONGEST_GAP_S:
            self._whole_since_s = min(self._whole_since_s, seen.time_s)
            self._together_m += seen.speed_mps * step_s if seen.speed_mps > 1.0 else 0.0
        else:
            self._whole_since_s, self._together_m = inf, 0.0
        if finding is Finding.PARTED:
            self._lost = self._lost or finding.value
            # A loop that stays closed through this has proved nothing by closing.
            self._marker_opened &= self._closed_since_s == inf

    def verdict(self, now_s: float) -> Verdict:
        finding = self._finding if abs(now_s - self._found_s) <= LONGEST_GAP_S else None
        closed = self._closed_since_s < inf and abs(now_s - self._marker_s) <= _MARKER_TIMEOUT_S
        if self._lost and not self._is_whole_again(finding, closed):
            return Verdict(LOST, self._lost, now_s)
        self._lost, self._marker_opened = "", False
        if finding is Finding.SUSPECT:
            return Verdict(UNKNOWN, finding.value, now_s)
        if closed:
            return Verdict(CONFIRMED, "the marker loop is closed", min(self._marker_s, now_s))
        if finding is Finding.WHOLE:
            return Verdict(CONFIRMED, finding.value, min(self._found_s, now_s))
        return Verdict(UNKNOWN, finding.value if finding else NO_FIXES, now_s)

    def _is_whole_again(self, finding: Finding | None, closed: bool) -> bool:
        if finding in (Finding.SUSPECT, Finding.PARTED) or self._parameters.has_marker != closed:
            return False
        if self._marker_opened:
            return self._marker_s - self._closed_since_s >= _RECOUPLED_S
        # Wagons that merely stand close look whole, so with no marker the train must pull them.
        agreed = closed and self._found_s - self._whole_since_s > self._parameters.longest_fault_s
        return finding is Finding.WHOLE and (agreed or self._together_m >= _TOGETHER_M)

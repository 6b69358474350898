"""The pseudorange filter, fed one input at a time and in any reasonable order."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from gnss_fusion.raw._belief import Belief, Imu, Input, Wheel, advance
from gnss_fusion.raw.differential import BaseStation
from gnss_fusion.raw.earth import Place
from gnss_fusion.raw.gps_time import gps_to_unix, unix_to_gps
from gnss_fusion.raw.observations import Ephemeris, Epoch, Ionosphere
from gnss_fusion.raw.orbits import Navigation
from gnss_fusion.raw.sky import Sky, SkyReader
from gnss_fusion.raw.solution import Solution, Vector

_LATEST_S = 2.0
_LONGEST_HISTORY = 1000
_LONGEST_STALL_S = 60.0
_EPOCHS_TO_GO_BACK = 3
_FASTEST_MPS, _FASTEST_TURN_RADPS, _HARDEST_MPS2 = 200.0, 5.0, 20.0


class PseudorangeFilter:
    """Corrects odometry with pseudoranges and Doppler. It needs neither a wheel nor an IMU.

    Times are Unix seconds (UTC). An input up to two seconds late is put in its place, and what came
    after it is applied again. Input that cannot be true, such as NaN, is passed over.
    `lever_arm_m` leads from the point to be located to the antenna: forward, left and up.
    """

    def __init__(
        self, *, lever_arm_m: Vector = (0.0, 0.0, 0.0), base_ecef_m: Sequence[float] | None = None
    ) -> None:
        self._lever_arm_m = lever_arm_m
        self._navigation = Navigation()
        self._reader = SkyReader(self._navigation)
        self._base: BaseStation | None = None
        if base_ecef_m is not None:
            self._base = BaseStation(self._navigation, Place.at(np.array(base_ecef_m, dtype=float)))
        self._history: list[tuple[Input, Belief | None]] = []
        self._earlier: list[tuple[Input, Belief | None]] = []

    def add_broadcast(self, broadcast: Ephemeris | Ionosphere) -> None:
        self._navigation.add(broadcast)

    def add_base_epoch(self, epoch: Epoch) -> None:
        """Observations of the base station at `base_ecef_m`; without that they are of no use."""
        if self._base:
            self._base.add(epoch)

    def add_epoch(self, epoch: Epoch) -> Solution:
        """Apply an epoch, and give the solution at its time."""
        if not 0 < epoch.gps_time_s < 1e10:
            return Solution(math.nan)
        sky = self._reader.read(epoch)
        return self.add_sky(self._base.corrected(sky) if self._base else sky)

    def add_sky(self, sky: Sky) -> Solution:
        """The same, for a source that gives the satellites' positions itself."""
        if self._is_in_reach(sky.gps_time_s):
            self._earlier = []
            belief = self._insert(sky)
        else:
            belief = self._go_back(sky)
        return self._answer(gps_to_unix(sky.gps_time_s), belief)

    def add_wheel_speed(self, time_s: float, speed_mps: float) -> None:
        """The speed is negative when the vehicle runs backward."""
        if abs(speed_mps) < _FASTEST_MPS:
            self._add_motion(Wheel(unix_to_gps(time_s), speed_mps))

    def add_imu(self, time_s: float, yaw_rate_radps: float, forward_mps2: float = math.nan) -> None:
        """Rates in the body frame of REP 103, so a left turn is positive. Either may be NaN."""
        yaw_rate_radps = yaw_rate_radps if abs(yaw_rate_radps) < _FASTEST_TURN_RADPS else math.nan
        forward_mps2 = forward_mps2 if abs(forward_mps2) < _HARDEST_MPS2 else math.nan
        self._add_motion(Imu(unix_to_gps(time_s), yaw_rate_radps, forward_mps2))

    def solution(self, time_s: float) -> Solution:
        """The solution at a recent or a later time, from the inputs up to then."""
        gps_time_s = unix_to_gps(time_s)
        index = self._index_after(gps_time_s)
        belief = self._history[index - 1][1] if index else None
        if belief is None or not gps_time_s - belief.gps_time_s <= _LONGEST_STALL_S:
            return Solution(time_s)
        return belief.predicted(gps_time_s).solution()

    def _add_motion(self, item: Wheel | Imu) -> None:
        # Only the satellites may move the filter to a distant time.
        if not self._history or not self._is_in_reach(item.gps_time_s):
            return
        if item.gps_time_s - self._history[-1][0].gps_time_s <= _LONGEST_STALL_S:
            self._insert(item)

    def _is_in_reach(self, gps_time_s: float) -> bool:
        if not self._history:
            return True
        first_s, last_s = self._history[0][0].gps_time_s, self._history[-1][0].gps_time_s
        return gps_time_s >= max(first_s, last_s - _LATEST_S)

    def _index_after(self, gps_time_s: float) -> int:
        return bisect_right(self._history, gps_time_s, key=lambda entry: entry[0].gps_time_s)

    def _insert(self, item: Input) -> Belief | None:
        history = self._history
        index = self._index_after(item.gps_time_s)
        for known, belief in reversed(history[:index]):
            if known.gps_time_s != item.gps_time_s:
                break
            if type(known) is type(item):
                return belief  # A repeat tells nothing new.
        again = [item, *(later for later, _ in history[index:])]
        del history[index:]
        for one in again:
            before = history[-1][1] if history else None
            history.append((one, self._advance(before, one)))
        belief = history[index][1]
        oldest = self._index_after(history[-1][0].gps_time_s - _LATEST_S) - 1
        del history[: max(oldest, len(history) - _LONGEST_HISTORY, 0)]
        return belief

    def _go_back(self, sky: Sky) -> Belief | None:
        """Solve an old epoch apart. If more follow it, time has gone back, as in a looping bag."""
        if self._earlier and sky.gps_time_s <= self._earlier[-1][0].gps_time_s:
            self._earlier = []
        belief = self._advance(self._earlier[-1][1] if self._earlier else None, sky)
        self._earlier.append((sky, belief))
        if len(self._earlier) == _EPOCHS_TO_GO_BACK:
            self._history, self._earlier = self._earlier, []
        return belief

    def _answer(self, time_s: float, belief: Belief | None) -> Solution:
        return belief.solution() if belief else Solution(time_s)

    def _advance(self, before: Belief | None, item: Input) -> Belief | None:
        return advance(before, item, self._lever_arm_m)

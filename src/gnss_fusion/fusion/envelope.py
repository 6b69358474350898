"""The stretch of the path in which the train must be, whatever the Kalman filter believes.

A filter's covariance is honest only while its fixes are healthy, and a jump that begins in an
outage or a slow ramp passes every gate. So the bound does not come from the covariance. Every few
seconds a fix is kept as an *anchor*, and the wheel carries each anchor forward with its own
tolerances. The anchors span more time than a fault may last, so one of them is healthy, and the
train lies within their hull. The stretch grows only as the wheel turns.
"""

from collections import deque
from math import hypot, inf, isnan, nan, sqrt
from typing import NamedTuple

from gnss_fusion.fusion.kalman import TrackFilter
from gnss_fusion.fusion.measurement import FIX_GAP_S
from gnss_fusion.fusion.odometer import Reading
from gnss_fusion.fusion.parameters import FusionParameters

_ANCHOR_STEPS = 6
_COASTING_SLIP = 0.004
_BURST_SHARE = 0.04
_BURST_M = 3.0
_CREEP_PER_MPS2 = 0.003
_DOPPLER_NOISE_MPS = 0.15


class Anchor(NamedTuple):
    along_m: float
    margin_m: float
    wheel: Reading
    behind_m: float
    ahead_m: float
    """The slack for slip that had been summed by then, on each side."""
    scale: float
    scale_sigma: float

    def carried_m(self, wheel: Reading) -> float:
        return self.along_m + (1.0 + self.scale) * (wheel.distance_m - self.wheel.distance_m)


class Envelope:
    """`low_m` and `high_m` hold at `wheel`, the reading at the last fix that was used."""

    def __init__(
        self, parameters: FusionParameters, low_m: float, high_m: float, wheel: Reading
    ) -> None:
        self.low_m, self.high_m, self.wheel = low_m, high_m, wheel
        self._sigmas = parameters.bound_sigmas
        self._slip = parameters.wheel_slip
        self._tolerance = parameters.wheel_tolerance
        self._anchor_step_s = parameters.longest_fault_s / _ANCHOR_STEPS
        self.anchors: deque[Anchor] = deque(maxlen=_ANCHOR_STEPS + 1)
        self.scale_low, self.scale_high = -self._tolerance, self._tolerance
        self.has_narrowed = False
        self._behind_m = self._ahead_m = 0.0
        self._last_slip_mps = nan
        self._burst_left_m = _BURST_M

    def at(self, wheel: Reading) -> tuple[float, float]:
        """The stretch at a later reading, with no GNSS to vouch for the wheel."""
        slack_m = self._unchecked_slack_m(wheel)
        return self._carried(wheel, slack_m, slack_m)

    def advance(self, wheel: Reading, slip_mps: float) -> None:
        """Move on to a fix that is used. `slip_mps` is its speed less the wheel's, or NaN."""
        last, last_mps = self.wheel, self._last_slip_mps
        step_s = wheel.time_s - last.time_s
        if wheel.distance_m == last.distance_m:
            behind_m = ahead_m = wheel.lost_m - last.lost_m
        elif step_s <= FIX_GAP_S and not isnan(slip_mps + last_mps):
            creep_m = _CREEP_PER_MPS2 * abs(wheel.speed_mps**2 - last.speed_mps**2) / 2.0
            behind_m = ahead_m = creep_m + wheel.lost_m - last.lost_m
            # Either the wheel slipped or the fix is faulty, so the stretch grows on that side.
            if (faster_mps := max(slip_mps, last_mps)) > _DOPPLER_NOISE_MPS:
                ahead_m += faster_mps * step_s
            if (slower_mps := -min(slip_mps, last_mps)) > _DOPPLER_NOISE_MPS:
                behind_m += slower_mps * step_s
            self._burst_left_m = _BURST_M
        else:
            behind_m = ahead_m = self._unchecked_slack_m(wheel)
            burst_m = _BURST_SHARE * (wheel.effort_m - last.effort_m)
            self._burst_left_m = max(self._burst_left_m - burst_m, 0.0) if burst_m else _BURST_M
        self.low_m, self.high_m = self._carried(wheel, behind_m, ahead_m)
        self._behind_m += behind_m
        self._ahead_m += ahead_m
        self._last_slip_mps, self.wheel = slip_mps, wheel

    def offer(self, along_m: float, sigma_m: float, kalman: TrackFilter) -> None:
        """Keep the fix just advanced to as an anchor, if one is due."""
        anchors, wheel = self.anchors, self.wheel
        if anchors and wheel.time_s - anchors[-1].wheel.time_s < self._anchor_step_s:
            return
        margin_m = self._sigmas * sigma_m
        anchors.append(
            Anchor(
                along_m, margin_m, wheel, self._behind_m, self._ahead_m, kalman.k, sqrt(kalman.kk)
            )
        )
        if len(anchors) == anchors.maxlen:
            self._narrow()

    def cover(self, low_m: float, high_m: float) -> None:
        """Take in another stretch, and doubt all that was learnt, as an assumption has failed."""
        self.low_m, self.high_m = min(self.low_m, low_m), max(self.high_m, high_m)
        self.scale_low, self.scale_high = -self._tolerance, self._tolerance
        self.anchors.clear()

    def _narrow(self) -> None:
        wheel, tolerance = self.wheel, self._tolerance
        low_m = scale_low = inf
        high_m = scale_high = -inf
        for anchor in self.anchors:
            centre_m = anchor.carried_m(wheel)
            scale_margin = self._sigmas * anchor.scale_sigma
            run_m = wheel.distance_m - anchor.wheel.distance_m
            radius_m = hypot(anchor.margin_m, scale_margin * run_m)
            low_m = min(low_m, centre_m - radius_m - self._behind_m + anchor.behind_m)
            high_m = max(high_m, centre_m + radius_m + self._ahead_m - anchor.ahead_m)
            scale_low = min(scale_low, anchor.scale - scale_margin)
            scale_high = max(scale_high, anchor.scale + scale_margin)
        if low_m > self.high_m or high_m < self.low_m:
            self.cover(low_m, high_m)
            return
        self.low_m, self.high_m = max(self.low_m, low_m), min(self.high_m, high_m)
        self.has_narrowed = True
        if scale_low < tolerance and scale_high > -tolerance:
            scale_low, scale_high = max(scale_low, -tolerance), min(scale_high, tolerance)
        self.scale_low, self.scale_high = scale_low, scale_high

    def _unchecked_slack_m(self, wheel: Reading) -> float:
        last = self.wheel
        effort_m = wheel.effort_m - last.effort_m
        slack_m = wheel.lost_m - last.lost_m
        if effort_m:
            slack_m += self._slip * effort_m + min(_BURST_SHARE * effort_m, self._burst_left_m)
        if wheel.time_s - last.time_s > FIX_GAP_S:
            slack_m += _COASTING_SLIP * abs(wheel.distance_m - last.distance_m)
        return slack_m

    def _carried(self, wheel: Reading, behind_m: float, ahead_m: float) -> tuple[float, float]:
        run_m = wheel.distance_m - self.wheel.distance_m
        least_m, most_m = (1.0 + self.scale_low) * run_m, (1.0 + self.scale_high) * run_m
        if run_m < 0.0:
            least_m, most_m = most_m, least_m
        return self.low_m + least_m - behind_m, self.high_m + most_m + ahead_m

"""What the separation of the two antennas says about the couplings.

A Kalman filter follows the excess over the stretched train's length, and its rate. A parting must
show in both, since a gap cannot open without a difference in speed. A jump of one receiver shows in
the distance alone.
"""

from enum import Enum
from math import hypot, inf, isnan, nan, sqrt

from gnss_fusion.integrity.parameters import IntegrityParameters
from gnss_fusion.integrity.rulers import Separation

LONGEST_GAP_S = 3.5
_JOLT_MPS2 = 0.3
_HARDEST_MPS2 = 10.0
_DOPPLER_SIGMA_MPS = 0.07
_DOPPLER_DRIFT_MPS = 0.02
_GATE_SIGMAS = 3.0
_OUTLIERS_IN_A_ROW = 3
_LOOK_AHEAD_S = 1.5
_RUNAWAY_S = 8.0
"""How far ahead a rate is carried that the slack cannot explain."""


class Finding(Enum):
    UNSURE = "the receivers cannot tell"
    WHOLE = "the receivers agree with the length"
    SUSPECT = "the receivers are too far apart"
    PARTED = "the ends are drawing apart"


class Monitor:
    def __init__(self, parameters: IntegrityParameters, length_m: float) -> None:
        self._parameters = parameters
        self._spacing_m = length_m - parameters.antenna_inset_m
        self._slack_m = length_m * parameters.slack_share
        self._time_s = -inf
        self.excess_m = self.growth_mps = self.margin_m = nan
        self.is_following = False
        """The last distance was believed."""
        self._variances = (inf, 0.0, inf)
        self._outliers = 0
        self._opened_m = 0.0
        """How far the ends have lately drawn apart, by their speeds."""
        self._jumped = False
        self._long_since_s = inf

    def update(self, seen: Separation) -> Finding:
        parameters, step_s = self._parameters, seen.time_s - self._time_s
        # No wagons brake so hard: a fix has been matched to track that leads the other way.
        leap_mps = abs(seen.growth_mps - self.growth_mps)
        if 0 < step_s < LONGEST_GAP_S and leap_mps > _HARDEST_MPS2 * max(step_s, 1.0):
            return Finding.SUSPECT
        self._time_s = seen.time_s
        excess_m, before_mps = seen.distance_m - self._spacing_m, self.growth_mps
        if 0 < step_s <= LONGEST_GAP_S:
            self._filter(step_s, excess_m, seen)
            opening_mps = (before_mps + self.growth_mps) / 2 - _DOPPLER_DRIFT_MPS
            self._opened_m = max(self._opened_m + opening_mps * step_s, 0.0)
        else:
            self._restart(excess_m, seen)
            before_mps = 0.0

        excess_variance, _, growth_variance = self._variances
        self.margin_m = margin_m = hypot(
            parameters.margin_sigmas * sqrt(seen.sigma_m**2 * 0.75 + excess_variance * 1.5),
            parameters.length_tolerance_m,
            seen.doubt_m,
        )
        # One epoch's speed may be an outlier, so a rate counts only if the one before began it.
        noise_mps = _GATE_SIGMAS * sqrt(growth_variance)
        sure_mps = max(self.growth_mps - noise_mps, 0.0) if before_mps > noise_mps else 0.0
        runaway_m = max(sure_mps - parameters.slack_speed_mps, 0.0) * _RUNAWAY_S
        heading_for_m = self.excess_m + sure_mps * _LOOK_AHEAD_S + runaway_m

        if self.excess_m <= margin_m:
            self._long_since_s = inf
            self._jumped &= self.excess_m > margin_m / 3
        else:
            self._long_since_s = min(self._long_since_s, seen.time_s)
        if heading_for_m > margin_m:
            # After a jump the distance proves nothing, so the speeds must outrun the slack too.
            needed_m = self._slack_m + margin_m if self._jumped else margin_m / 2
            outlasted = (
                seen.time_s - self._long_since_s > parameters.longest_fault_s + LONGEST_GAP_S
            )
            parted = outlasted or self._opened_m + runaway_m > needed_m
            return Finding.PARTED if parted else Finding.SUSPECT
        if self._outliers:
            return Finding.SUSPECT if excess_m > margin_m else Finding.UNSURE
        too_short = self.excess_m < -self._slack_m - margin_m
        if too_short or margin_m > parameters.widest_margin_m or runaway_m:
            return Finding.UNSURE
        return Finding.WHOLE

    def _filter(self, step_s: float, excess_m: float, seen: Separation) -> None:
        ee, eg, gg = self._variances
        jolt = _JOLT_MPS2**2 * step_s
        ee += step_s * (2 * eg + step_s * (gg + jolt / 3))
        eg += step_s * (gg + jolt / 2)
        gg += jolt
        self.excess_m += self.growth_mps * step_s
        if not isnan(seen.growth_mps):
            total, surprise_mps = gg + _DOPPLER_SIGMA_MPS**2, seen.growth_mps - self.growth_mps
            self.excess_m += eg / total * surprise_mps
            self.growth_mps += gg / total * surprise_mps
            ee, eg, gg = ee - eg * eg / total, eg - eg * gg / total, gg - gg * gg / total

        total, surprise_m = ee + seen.sigma_m**2, excess_m - self.excess_m
        self.is_following = surprise_m**2 <= _GATE_SIGMAS**2 * (total + seen.doubt_m**2 / 4)
        self._outliers = 0 if self.is_following else self._outliers + 1
        if self.is_following:
            self.excess_m += ee / total * surprise_m
            self.growth_mps += eg / total * surprise_m
            ee, eg, gg = ee - ee * ee / total, eg - ee * eg / total, gg - eg * eg / total
        self._variances = ee, eg, gg
        if self._outliers >= _OUTLIERS_IN_A_ROW:
            self._restart(excess_m, seen)

    def _restart(self, excess_m: float, seen: Separation) -> None:
        has_speeds = not isnan(seen.growth_mps)
        self.excess_m, self.growth_mps = excess_m, seen.growth_mps if has_speeds else 0.0
        self._variances = (seen.sigma_m**2, 0.0, _DOPPLER_SIGMA_MPS**2 if has_speeds else 25.0)
        self._outliers, self._jumped, self.is_following = 0, True, True

"""DGPS: a base station at a known place measures what is wrong with each range."""

import math
from collections import deque
from dataclasses import replace
from statistics import median

import numpy as np

from gnss_fusion.raw.earth import Place
from gnss_fusion.raw.observations import Epoch
from gnss_fusion.raw.orbits import Navigation
from gnss_fusion.raw.sighting import sight
from gnss_fusion.raw.sky import BaseCorrections, Sky, SkyReader

OLDEST_S = 31.0
TAG_SKEW_S = 0.05
"""Two receivers' tags for the same instant differ by their clocks' errors."""

_FEWEST_SHARED = 6
_LARGEST_ERROR_M = 100.0


class BaseStation:
    def __init__(self, navigation: Navigation, place: Place) -> None:
        self._place = place
        self._reader = SkyReader(navigation)
        self._epochs: deque[Epoch] = deque(maxlen=64)

    def add(self, epoch: Epoch) -> None:
        self._epochs.append(epoch)

    def corrected(self, sky: Sky) -> Sky:
        """The rover's sky with corrections, or as it was if they are too old or too few."""
        ages_s = [(sky.gps_time_s - epoch.gps_time_s, epoch) for epoch in self._epochs]
        fresh = [pair for pair in ages_s if -TAG_SKEW_S <= pair[0] <= OLDEST_S]
        if not fresh:
            return sky
        age_s, epoch = min(fresh, key=lambda pair: pair[0])
        known_m = self._errors_m(self._reader.read(epoch, issues_at_s=sky.gps_time_s))
        keys = zip(sky.satellites, sky.clocks.tolist(), strict=True)
        errors_m = np.array([known_m.get(key, math.nan) for key in keys])
        if np.isfinite(errors_m).sum() < _FEWEST_SHARED:
            return sky
        return replace(sky, base=BaseCorrections(errors_m, self._place.ecef_m, abs(age_s)))

    def _errors_m(self, sky: Sky) -> dict[tuple[str, int], float]:
        if not sky.satellites:
            return {}
        # Corrections of zero give the base exactly the models that the rover will apply.
        none = BaseCorrections(np.zeros(len(sky.satellites)), self._place.ecef_m, 0.0)
        seen = sight(replace(sky, base=none), self._place)
        rows = list(zip(seen.indices, seen.clocks.tolist(), seen.residuals_m.tolist(), strict=True))
        biases_m = {
            clock: median(residual_m for _, other, residual_m in rows if other == clock)
            for clock in set(seen.clocks.tolist())
        }
        return {
            (sky.satellites[index], clock): residual_m - biases_m[clock]
            for index, clock, residual_m in rows
            if abs(residual_m - biases_m[clock]) < _LARGEST_ERROR_M
        }

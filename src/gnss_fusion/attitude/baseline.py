"""One baseline: its integers through slips and a changing sky."""

import math
from typing import NamedTuple

import numpy as np

from gnss_fusion.attitude._fit import Fit, robust_fit
from gnss_fusion.attitude.ambiguities import LENGTH_M, AmbiguitySearch, Integers
from gnss_fusion.attitude.differences import Differences
from gnss_fusion.attitude.phase_filter import PhaseFilter
from gnss_fusion.raw.earth import Array

_FEWEST_SATELLITES, _FEWEST_SPARE = 5, 1.9
_LONGEST_GAP_S = 60.0
_ROUNDING_CYCLES = 0.2
_LENGTH_SCORE = 4.0


class Vector(NamedTuple):
    """From antenna 1 to another, in east, north and up."""

    enu_m: Array
    covariance_m2: Array
    """That of one epoch alone, since the filter does not remove multipath."""
    satellites: int


class Baseline:
    def __init__(self, length_m: float | None, phase_filter: PhaseFilter | None) -> None:
        self._length_m = length_m
        self._filter = phase_filter
        self._search = AmbiguitySearch(length_m)
        self._integers: Integers = {}
        self._gps_time_s = -math.inf

    def update(self, gps_time_s: float, seen: Differences, velocity_mps: Array) -> Vector | None:
        """The baseline, if its integers are known and pass the checks."""
        step_s, self._gps_time_s = gps_time_s - self._gps_time_s, gps_time_s
        if not 0 < step_s <= _LONGEST_GAP_S:
            self._search, self._integers, step_s = AmbiguitySearch(self._length_m), {}, 0.0
        for channel, slipped in zip(seen.channels, seen.slipped, strict=True):
            if slipped:
                self._integers.pop(channel, None)
        # The vehicle moves on between the two receivers' ticks.
        moved_m = velocity_mps * seen.lag_s
        fit = self._hold(seen, moved_m)
        if fit is None and (integers := self._search.add(seen, step_s)):
            self._integers = integers
            if fit := self._hold(seen, moved_m):
                self._search = AmbiguitySearch(self._length_m)
        if fit is None:
            self._integers = {}
            return None
        enu_m, covariance_m2 = fit.solution[:3] - moved_m, fit.covariance[:3, :3]
        if self._filter:
            speed_mps = float(np.linalg.norm(velocity_mps))
            enu_m = self._filter.update(gps_time_s, enu_m, covariance_m2, speed_mps)
        return Vector(enu_m, covariance_m2, _satellites(seen, fit))

    def _hold(self, seen: Differences, moved_m: Array) -> Fit | None:
        """Fit with the known integers, and round those of new and slipped signals against that."""
        integers = np.array([self._integers.get(channel, math.nan) for channel in seen.channels])
        design = seen.design()
        fit = self._fit(seen, design, integers, moved_m)
        if fit and not fit.kept.all():
            integers = _completed(seen, integers, fit)
            fit = self._fit(seen, design, integers, moved_m)
        if fit:
            self._integers = {seen.channels[n]: integers[n] for n in np.flatnonzero(fit.kept)}
        return fit

    def _fit(self, seen: Differences, design: Array, integers: Array, moved_m: Array) -> Fit | None:
        known = np.isfinite(integers)
        if not known.any():
            return None
        distances_m = seen.phases_m - np.nan_to_num(integers) * seen.wavelengths_m
        for kind in np.unique(seen.kinds[known]):  # Each kind's clock may be of any size.
            members = seen.kinds == kind
            distances_m[members] -= distances_m[members & known][0]
        fit = robust_fit(design, np.where(known, distances_m, 0.0), seen.deviations_m, known)
        if not fit or fit.spare < _FEWEST_SPARE or _satellites(seen, fit) < _FEWEST_SATELLITES:
            return None
        if self._length_m is not None:
            miss_m = float(np.linalg.norm(fit.solution[:3] - moved_m)) - self._length_m
            if miss_m**2 > _LENGTH_SCORE**2 * (LENGTH_M**2 + fit.covariance[:2, :2].trace()):
                return None
        return fit


def _completed(seen: Differences, integers: Array, fit: Fit) -> Array:
    """The integers that the fit kept, and those of the rest that its baseline makes plain."""
    integers, directions = np.where(fit.kept, integers, math.nan), seen.directions_enu
    cycles = (seen.phases_m + directions @ fit.solution[:3]) / seen.wavelengths_m
    spreads_m2 = np.einsum("ij,jk,ik->i", directions, fit.covariance[:3, :3], directions)
    is_open = ~fit.kept & (spreads_m2 < (_ROUNDING_CYCLES * seen.wavelengths_m) ** 2)
    for kind in np.unique(seen.kinds[is_open]):
        is_member = seen.kinds == kind
        datum = np.lexsort((seen.deviations_m, ~fit.kept, ~is_member))[0]
        floats = cycles - cycles[datum] + np.nan_to_num(integers[datum])
        is_plain = is_member & is_open & (abs(floats - floats.round()) < _ROUNDING_CYCLES)
        integers[is_plain] = floats[is_plain].round()
    return integers


def _satellites(seen: Differences, fit: Fit) -> int:
    return len({seen.channels[index][0] for index in np.flatnonzero(fit.kept)})

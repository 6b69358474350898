"""Finds the whole numbers of wavelengths: a float filter, then a search."""

import math

import numpy as np

from gnss_fusion.attitude._fit import robust_fit
from gnss_fusion.attitude.differences import Differences
from gnss_fusion.attitude.integer_search import sure_integers
from gnss_fusion.raw.earth import Array

Integers = dict[tuple[str, str], float]

LENGTH_M = 0.015
"""The standard deviation of a measured length less the given one."""

_RANGE_TO_PHASE_NOISE = 150.0
_FRESH_RANGE_S = 5.0
_UNKNOWN_M = 30.0
_MULTIPATH_M2PS = 1e-7
_SLIP_SCORE = 5.0
_MOST_SEARCHED, _FEWEST_SATELLITES = 24, 6
# The geometric mean of the conditional deviations, in cycles. Above it a good ratio may be luck.
_WEAKEST_CYCLES, _WEAKEST_WITH_LENGTH_CYCLES = 0.14, 0.2


class AmbiguitySearch:
    """Gathers epochs until one set of integers stands out. The baseline may move meanwhile."""

    def __init__(self, length_m: float | None) -> None:
        self._length_m = length_m
        self._channels: list[tuple[str, str]] = []
        self._floats_m = np.empty(0)
        self._covariance = np.empty((0, 0))

    def add(self, seen: Differences, step_s: float) -> Integers | None:
        """The integers of the best signals, once they are sure."""
        if len({satellite for satellite, _ in seen.channels}) < _FEWEST_SATELLITES:
            self._channels = []
            return None
        # Ranges that come faster than their multipath changes do not bring more knowledge.
        inflation = max(1.0, _FRESH_RANGE_S / max(step_s, 0.01)) if self._channels else 1.0
        self._carry_over(seen, step_s)
        found = self._update(seen, inflation)
        if found is None:  # A slip that the receiver did not flag.
            self._channels = []
            return None
        return self._search(seen, *found)

    def _carry_over(self, seen: Differences, step_s: float) -> None:
        known = {channel: index for index, channel in enumerate(self._channels)}
        new = [n for n, key in enumerate(seen.channels) if key in known and not seen.slipped[n]]
        old = [known[seen.channels[n]] for n in new]
        floats_m = seen.phases_m - seen.ranges_m
        covariance = _UNKNOWN_M**2 * np.eye(len(floats_m))
        if new:
            floats_m[new] = self._floats_m[old]
            covariance[np.ix_(new, new)] = self._covariance[np.ix_(old, old)]
            covariance[new, new] += _MULTIPATH_M2PS * step_s
        self._channels, self._floats_m, self._covariance = seen.channels, floats_m, covariance

    def _update(self, seen: Differences, inflation: float) -> tuple[Array, Array] | None:
        """Apply the epoch. Gives the baseline, and its covariance with the ambiguities."""
        design, count = seen.design(), len(seen.channels)
        range_deviations_m = _RANGE_TO_PHASE_NOISE * seen.deviations_m
        by_range = robust_fit(design, seen.ranges_m, range_deviations_m, np.ones(count, dtype=bool))
        if by_range is None or by_range.covariance[:3, :3].trace() > _UNKNOWN_M**2:
            return None
        # The unknowns: changes to the ambiguities, the ranges' baseline, and the phases' clocks.
        misfits_m = seen.phases_m - self._floats_m - design @ by_range.solution
        full = np.hstack((np.eye(count), design))
        prior = np.zeros((full.shape[1], full.shape[1]))
        prior[:count, :count] = self._covariance
        prior[count:, count:] = _UNKNOWN_M**2 * np.eye(design.shape[1])
        baseline = slice(count, count + 3)
        prior[baseline, baseline] = by_range.covariance[:3, :3] * inflation
        weights = np.linalg.inv(full @ prior @ full.T + np.diag(seen.deviations_m**2))
        if ((weights @ misfits_m) ** 2 > _SLIP_SCORE**2 * weights.diagonal()).any():
            return None
        gain = prior @ full.T @ weights
        change, remainder = gain @ misfits_m, np.eye(len(prior)) - gain @ full
        posterior = remainder @ prior @ remainder.T + gain * seen.deviations_m**2 @ gain.T
        self._floats_m, self._covariance = (
            self._floats_m + change[:count],
            posterior[:count, :count],
        )
        return by_range.solution[:3] + change[baseline], posterior[baseline, :count]

    def _search(self, seen: Differences, baseline_m: Array, cross: Array) -> Integers | None:
        # Only differences within one kind of signal are whole; each kind's best is its datum.
        datums: dict[int, int] = {}
        searched = []
        for index in np.argsort(seen.deviations_m).tolist():
            if datums.setdefault(int(seen.kinds[index]), index) != index:
                searched.append(index)
        searched = searched[:_MOST_SEARCHED]
        if len(searched) < _FEWEST_SATELLITES - 1:
            return None
        against = [datums[int(seen.kinds[index])] for index in searched]
        cycles = np.diag(1 / seen.wavelengths_m)
        doubling = cycles[searched] - cycles[against]
        floats, covariance = doubling @ self._floats_m, doubling @ self._covariance @ doubling.T
        weakest = _WEAKEST_CYCLES if self._length_m is None else _WEAKEST_WITH_LENGTH_CYCLES
        if np.linalg.slogdet(covariance)[1] / (2 * len(floats)) > math.log(weakest):
            return None
        pull = np.linalg.solve(covariance, doubling @ cross.T)

        def length_penalty(candidate: Array) -> float:
            if self._length_m is None:
                return 0.0
            length_m = math.hypot(*(baseline_m + (candidate - floats) @ pull))
            return ((length_m - self._length_m) / LENGTH_M) ** 2

        wholes = sure_integers(floats, covariance, length_penalty)
        if wholes is None:
            return None
        found = zip([*against, *searched], [0.0] * len(against) + wholes.tolist(), strict=True)
        return {seen.channels[index]: whole for index, whole in found}

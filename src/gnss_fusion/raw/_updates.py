"""The filter's measurement updates: equations 6 to 10 of Chrzan, Ciszewski and Nowakowski."""

import numpy as np
from numpy.typing import NDArray

from gnss_fusion.raw import _motion
from gnss_fusion.raw.earth import Array
from gnss_fusion.raw.sighting import Sighting
from gnss_fusion.raw.snapshot import CLOCK_COLUMNS

_WHEEL_MPS = 0.05
_SLIP_SCORE = 4.0
_CLOCK_STEP_M = 300.0

# The scores at which a measurement starts to lose weight. A reflection only ever adds to a range.
_LONG_SCORE, _SHORT_SCORE, _RATE_SCORE = 1.5, 6.0, 3.0
_REWEIGHTINGS = 3
PW=0.5
TAU=1.0


def follow_clock_step(mean: Array, covariance: Array, seen: Sighting) -> tuple[Array, Array]:
    """Receivers step their clocks by whole milliseconds, which shifts every range alike."""
    innovations_m = np.sort(_range_model(mean, seen)[1])
    step_m = innovations_m[len(innovations_m) // 2]
    if abs(step_m) < _CLOCK_STEP_M:
        return mean, covariance
    mean, covariance = mean.copy(), covariance.copy()
    mean[_motion.CLOCK] += step_m
    covariance[_motion.CLOCK, _motion.CLOCK] += _motion.UNKNOWN_CLOCK_M2
    covariance[_motion.CLOCK_DRIFT, _motion.CLOCK_DRIFT] += _motion.UNKNOWN_DRIFT_M2PS2
    return mean, covariance


def apply_ranges(
    mean: Array, covariance: Array, seen: Sighting, kept: NDArray[np.bool_], inflation: float, rough: float
) -> tuple[Array, Array]:
    """Update with the kept ranges and their rates, weighting down those that do not fit."""
    design, innovations = _range_model(mean, seen)
    design, innovations, variances = design[kept], innovations[kept], seen.variances_m2[kept]*rough**PW
    long_scores = np.full(len(innovations), _LONG_SCORE)
    short_scores = np.full(len(innovations), _SHORT_SCORE)
    inflations = np.full(len(innovations), inflation)
    rated = (kept & np.isfinite(seen.rate_residuals_mps)).nonzero()[0]
    if len(rated):
        rate_design = np.zeros((len(rated), _motion.SIZE))
        rate_design[:, _motion.VELOCITY] = -seen.directions_enu[rated]
        rate_design[:, _motion.CLOCK_DRIFT] = 1
        design = np.concatenate((design, rate_design))
        rate_innovations = seen.rate_residuals_mps[rated] - rate_design @ mean
        innovations = np.concatenate((innovations, rate_innovations))
        variances = np.concatenate((variances, seen.rate_variances_m2ps2[rated]))
        rate_scores = np.full(len(rated), _RATE_SCORE)
        long_scores = np.concatenate((long_scores, rate_scores))
        short_scores = np.concatenate((short_scores, rate_scores))
        inflations = np.concatenate((inflations, np.ones(len(rated))))
    cross = design @ covariance
    spread = cross @ design.T
    noise = variances * inflations
    for _ in range(_REWEIGHTINGS):
        misfits = noise * np.linalg.solve(spread + np.diag(noise), innovations)
        limits = np.where(misfits > 0, long_scores, short_scores)
        excess = misfits**2 / (variances * limits**2)
        if excess.max() < 1:
            break
        noise = variances * inflations * np.maximum(excess, 1) ** EX
    return _corrected(mean, covariance, design, innovations, noise)
EX=1.5

def wheel_slip_mps(mean: Array, covariance: Array, wheel: tuple[float, Array]) -> float:
    """How far the wheel is from the vehicle's motion, if that is beyond belief; else zero."""
    design, innovations = _wheel_model(mean, *wheel)
    spread = design @ covariance @ design.T + _WHEEL_MPS**2 * np.eye(2)
    score_sq = innovations @ np.linalg.solve(spread, innovations)
    return float(np.hypot(*innovations)) if score_sq > _SLIP_SCORE**2 else 0.0


def apply_wheel(mean: Array, covariance: Array, wheel: tuple[float, Array]) -> tuple[Array, Array]:
    """`wheel` is its speed, and the antenna's swing (forward, left) about it in a curve."""
    design, innovations = _wheel_model(mean, *wheel)
    return _corrected(mean, covariance, design, innovations, np.full(2, _WHEEL_MPS**2))


def _wheel_model(mean: Array, speed_mps: float, swing_mps: Array) -> tuple[Array, Array]:
    """The antenna's velocity less the wheel's word for it, which should be nothing."""
    ahead_mps, left_mps = speed_mps - mean[_motion.SLIP] + swing_mps[0], swing_mps[1]
    design = np.zeros((2, _motion.SIZE))
    design[:, _motion.GROUND_VELOCITY] = (1, 0), (0, 1)
    design[:, _motion.FORWARD] = (-ahead_mps, left_mps), (-left_mps, -ahead_mps)
    innovations = -design @ mean
    design[:, _motion.SLIP] = mean[_motion.FORWARD]
    return design, innovations


def _range_model(mean: Array, seen: Sighting) -> tuple[Array, Array]:
    design = np.zeros((len(seen.clocks), _motion.SIZE))
    design[:, _motion.POSITION] = -seen.directions_enu @ seen.place.to_enu
    design[:, _motion.CLOCK_AND_BIASES] = CLOCK_COLUMNS[seen.clocks]
    offset = mean.copy()
    offset[_motion.POSITION] -= seen.place.ecef_m
    return design, seen.residuals_m - design @ offset


def _corrected(
    mean: Array, covariance: Array, design: Array, innovations: Array, noise: Array
) -> tuple[Array, Array]:
    cross = design @ covariance
    gain = np.linalg.solve(cross @ design.T + np.diag(noise), cross).T
    # Joseph's form stays positive when a start or an outage leaves variances of every size.
    remainder = _motion.IDENTITY - gain @ design
    return mean + gain @ innovations, remainder @ covariance @ remainder.T + gain * noise @ gain.T

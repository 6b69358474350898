"""The filter's measurement updates: equations 6 to 10 of Chrzan, Ciszewski and Nowakowski."""

import math

import numpy as np
from numpy.typing import NDArray

from gnss_fusion.raw import _motion
from gnss_fusion.raw.earth import Array
from gnss_fusion.raw.sighting import Sighting
from gnss_fusion.raw.snapshot import CLOCK_COLUMNS

_WHEEL_MPS = 0.05
_WHEEL_SCALE = 0.03
_SLIP_SCORE = 4.0
_CLOCK_STEP_M = 300.0

# Huber's scores, beyond which a measurement pulls no harder. A reflection only adds to a range.
_LONG_SCORE, _SHORT_SCORE, _RATE_SCORE = 1.5, 6.0, 3.0
_REWEIGHTINGS, _SETTLED_RATIO = 3, 1.2
_RATE_MPS = 0.08
_REFLECTION_M2 = 2.0
_WEAK_SIGNAL_DISTRUST = 3.0
_FRESH_ERROR_S = 2.0
_PASSING_SHARE = 0.1  # The rest of a range's open-sky error lasts, so smoothing it only adds lag.


def follow_clock_step(
    mean: Array, covariance: Array, innovations_m: Array
) -> tuple[Array, Array] | None:
    """Receivers step their clocks by whole milliseconds, which shifts every range alike."""
    step_m = sorted(innovations_m.tolist())[len(innovations_m) // 2]
    if abs(step_m) < _CLOCK_STEP_M:
        return None
    mean, covariance = mean.copy(), covariance.copy()
    mean[_motion.CLOCK] += step_m
    covariance[_motion.CLOCK, _motion.CLOCK] += _motion.UNKNOWN_CLOCK_M2
    covariance[_motion.CLOCK_DRIFT, _motion.CLOCK_DRIFT] += _motion.UNKNOWN_DRIFT_M2PS2
    return mean, covariance


def apply_ranges(
    mean: Array,
    covariance: Array,
    seen: Sighting,
    model: tuple[Array, Array],
    kept: NDArray[np.bool_],
    roughness: float,
    step_s: float,
) -> tuple[Array, Array]:
    """Update with the kept ranges and their rates, weighting down those that do not fit.

    The rougher the surroundings, the more a weak signal is taken for a reflection, and so only for
    an upper limit of the range. Under an open sky the roughness is 1 and none of that applies.
    """
    design, innovations = model
    harshness = math.sqrt(roughness)
    reflections_m2 = _REFLECTION_M2 * (harshness - 1) * seen.weakness
    deviations = np.sqrt(seen.variances_m2 + reflections_m2)
    distrust = seen.weakness ** (_WEAK_SIGNAL_DISTRUST * (1 - 1 / harshness))
    # Epochs that come faster than their errors change do not bring more knowledge.
    noise = (_PASSING_SHARE * seen.variances_m2 + reflections_m2) * max(
        1.0, _FRESH_ERROR_S / max(step_s, 0.01)
    )
    limits = (_LONG_SCORE / distrust * deviations, -_SHORT_SCORE * deviations)
    design, rows = design[kept], np.array((innovations, noise, *limits))[:, kept]
    if (rated := kept & np.isfinite(seen.rate_residuals_mps)).any():
        rate_design = np.zeros((len(kept), _motion.SIZE))
        rate_design[:, _motion.VELOCITY] = -seen.directions_enu
        rate_design[:, _motion.CLOCK_DRIFT] = 1
        noise = _RATE_MPS**2 * harshness * seen.weakness
        limit = _RATE_SCORE * np.sqrt(noise)
        rate_rows = np.array((seen.rate_residuals_mps - rate_design @ mean, noise, limit, -limit))
        design = np.concatenate((design, rate_design[rated]))
        rows = np.concatenate((rows, rate_rows[:, rated]), axis=1)
    innovations, plain_noise, highest, lowest = rows
    noise = plain_noise
    gain = _gain(covariance, design, noise)
    for _ in range(_REWEIGHTINGS):
        misfits = innovations - design @ (gain @ innovations)
        needed = plain_noise * np.maximum(np.maximum(misfits / highest, misfits / lowest), 1)
        if (needed / noise).max() < _SETTLED_RATIO:
            break
        noise = needed
        gain = _gain(covariance, design, noise)
    return _corrected(mean, covariance, design, innovations, noise, gain)


def wheel_slip_mps(mean: Array, covariance: Array, wheel: tuple[float, Array]) -> float:
    """How far the wheel is from the vehicle's motion, if that is beyond belief; else zero."""
    design, innovations = _wheel_model(mean, *wheel)
    spread = design @ covariance @ design.T + _WHEEL_MPS**2 * np.eye(2)
    score_sq = innovations @ np.linalg.solve(spread, innovations)
    return float(np.hypot(*innovations)) if score_sq > _SLIP_SCORE**2 else 0.0


def apply_wheel(mean: Array, covariance: Array, wheel: tuple[float, Array]) -> tuple[Array, Array]:
    """`wheel` is its speed, and the antenna's swing (forward, left) about it in a curve."""
    design, innovations = _wheel_model(mean, *wheel)
    noise = np.full(2, _WHEEL_MPS**2)
    gain = _gain(covariance, design, noise)
    forward = mean[_motion.FORWARD]
    if covariance[_motion.FORWARD, _motion.FORWARD].trace() < 0.1 * (
        length_sq := forward @ forward
    ):
        # Only the satellites may change the scale. The wheel would shrink it at every change of
        # speed, since a smaller scale means a gentler, and so a likelier, acceleration.
        gain[_motion.FORWARD] -= forward[:, None] * (forward @ gain[_motion.FORWARD]) / length_sq
    return _hold_wheel_scale(*_corrected(mean, covariance, design, innovations, noise, gain))


def _hold_wheel_scale(mean: Array, covariance: Array) -> tuple[Array, Array]:
    """A wheel's scale is near 1. That can be used once, and as far as, the heading is known."""
    forward, doubt = mean[_motion.FORWARD], covariance[_motion.FORWARD, _motion.FORWARD]
    scale = math.hypot(*forward.tolist())
    if scale < 0.5:
        return mean, covariance
    along = forward @ doubt @ forward / scale**2
    across = doubt.trace() - along
    noise = _WHEEL_SCALE**2 + 4 * across**2
    if along < 2 * noise:  # It is known that well already, and must not count twice.
        return mean, covariance
    design = np.zeros((1, _motion.SIZE))
    design[0, _motion.FORWARD] = forward / scale
    gain = _gain(covariance, design, np.array([noise]))
    return _corrected(mean, covariance, design, np.array([1 - scale]), np.array([noise]), gain)


def _wheel_model(mean: Array, speed_mps: float, swing_mps: Array) -> tuple[Array, Array]:
    """The antenna's velocity less the wheel's word for it, which should be nothing."""
    ahead_mps, left_mps = speed_mps - mean[_motion.SLIP] + swing_mps[0], swing_mps[1]
    design = np.zeros((2, _motion.SIZE))
    design[:, _motion.GROUND_VELOCITY] = (1, 0), (0, 1)
    design[:, _motion.FORWARD] = (-ahead_mps, left_mps), (-left_mps, -ahead_mps)
    innovations = -design @ mean
    design[:, _motion.SLIP] = mean[_motion.FORWARD]
    return design, innovations


def range_model(mean: Array, seen: Sighting) -> tuple[Array, Array]:
    """The design matrix of the ranges, and their innovations."""
    design = np.zeros((len(seen.clocks), _motion.SIZE))
    design[:, _motion.POSITION] = -seen.directions_enu @ seen.place.to_enu
    design[:, _motion.CLOCK_AND_BIASES] = CLOCK_COLUMNS[seen.clocks]
    offset = mean.copy()
    offset[_motion.POSITION] -= seen.place.ecef_m
    return design, seen.residuals_m - design @ offset


def _gain(covariance: Array, design: Array, noise: Array) -> Array:
    """Equation 8, rearranged so that what is inverted does not grow with the satellites."""
    pull = covariance @ design.T / noise
    return np.asarray(np.linalg.inv(_motion.IDENTITY + pull @ design) @ pull, np.float64)


def _corrected(
    mean: Array,
    covariance: Array,
    design: Array,
    innovations: Array,
    noise: Array,
    gain: Array,
) -> tuple[Array, Array]:
    # Joseph's form stays positive when a start or an outage leaves variances of every size.
    remainder = _motion.IDENTITY - gain @ design
    return mean + gain @ innovations, remainder @ covariance @ remainder.T + gain * noise @ gain.T

"""The filter's state vector, and how it moves between measurements.

Heading and wheel scale are one planar vector, `FORWARD`: the metres east and north that the vehicle
makes for each metre that its wheel counts. Odometry is linear in it, so a cold start needs no
guess of the heading, and standing still or reversing does not lose it.
"""

import math

import numpy as np

from gnss_fusion.raw.earth import Array
from gnss_fusion.raw.sky import CLOCKS
from gnss_fusion.raw.snapshot import SYSTEM_BIAS_M

POSITION = slice(0, 3)  # Earth-centred.
VELOCITY = slice(3, 6)  # East, north and up.
GROUND_VELOCITY = slice(3, 5)
CLIMB = 5
FORWARD = slice(6, 8)
SLIP, GYRO_BIAS, ACCELEROMETER_BIAS, CLOCK_DRIFT, CLOCK = range(8, 13)
SIZE = CLOCK + len(CLOCKS)
CLOCK_AND_BIASES = slice(CLOCK, SIZE)

IDENTITY = np.eye(SIZE)
LEFT = np.array(((0.0, -1.0), (1.0, 0.0)))
UNKNOWN_FORWARD = 0.5
UNKNOWN_CLOCK_M2, UNKNOWN_DRIFT_M2PS2 = 1e6, 1e6

# Spectral densities: the variance that a second, or a metre, adds.
_ACCELERATION = 1.0
_MEASURED_ACCELERATION = 0.02
_HEADING_PER_M = 1e-3
_MEASURED_HEADING = 3e-5
_WHEEL_SCALE_PER_M = 1e-8
_GYRO_BIAS = 1e-9
_GRADIENT_PER_M = 2e-5  # A change of gradient looks like a change of the accelerometer's bias.
_CLOCK, _CLOCK_DRIFT, _SYSTEM_BIAS = 0.01, 0.04, 0.01
_GRADIENT, _GRADIENT_TIME_S = 0.02, 20.0
_SLIP_SHARE, _SLIP_TIME_S = 0.01, 3.0


def first_state(ecef_m: Array, clock_m: float) -> tuple[Array, Array]:
    """The mean and covariance at a cold start, before the first ranges are applied."""
    mean, variances = np.zeros(SIZE), np.zeros(SIZE)
    mean[POSITION], mean[CLOCK] = ecef_m, clock_m
    variances[POSITION] = 300.0**2
    variances[VELOCITY] = 50.0**2, 50.0**2, 0.3**2
    variances[FORWARD] = UNKNOWN_FORWARD
    variances[SLIP], variances[GYRO_BIAS], variances[ACCELEROMETER_BIAS] = 0.01, 0.003**2, 0.3**2
    variances[CLOCK_AND_BIASES] = SYSTEM_BIAS_M**2
    variances[CLOCK], variances[CLOCK_DRIFT] = UNKNOWN_CLOCK_M2, UNKNOWN_DRIFT_M2PS2
    return mean, np.diag(variances)


def predict(
    mean: Array, covariance: Array, to_enu: Array, step_s: float, imu: tuple[float, float]
) -> tuple[Array, Array, Array]:
    """The mean and covariance a step later, and the transition between their errors.

    `imu` is the yaw rate and the forward acceleration; either may be NaN.
    """
    yaw_rate_radps, forward_mps2 = imu
    velocity, forward = mean[GROUND_VELOCITY], mean[FORWARD]
    speed_mps = math.hypot(*velocity.tolist())
    doubt = covariance[FORWARD, FORWARD]
    has_gyro = not math.isnan(yaw_rate_radps)
    has_accelerometer = not math.isnan(forward_mps2) and doubt[0, 0] + doubt[1, 1] < 0.05

    transition = IDENTITY.copy()
    transition[CLOCK, CLOCK_DRIFT] = step_s
    transition[SLIP, SLIP] = kept_slip = math.exp(-step_s / _SLIP_TIME_S)
    transition[CLIMB, CLIMB] = math.exp(-step_s / _GRADIENT_TIME_S)
    sideways = np.zeros(SIZE)  # What a turn of one radian does to the state.
    sideways[GROUND_VELOCITY], sideways[FORWARD] = LEFT @ velocity, LEFT @ forward
    if has_gyro:
        turn_rad = (yaw_rate_radps - mean[GYRO_BIAS]) * step_s
        cos, sin = math.cos(turn_rad), math.sin(turn_rad)
        transition[GROUND_VELOCITY, GROUND_VELOCITY] = (cos, -sin), (sin, cos)
        transition[FORWARD, FORWARD] = (cos, -sin), (sin, cos)
    if has_accelerometer:
        gain_mps = (forward_mps2 - mean[ACCELEROMETER_BIAS]) * step_s
        transition[GROUND_VELOCITY, FORWARD] = (gain_mps, 0.0), (0.0, gain_mps)
    half_step = to_enu.T * (step_s / 2)
    transition[POSITION] += half_step @ (IDENTITY[VELOCITY] + transition[VELOCITY])
    predicted = transition @ mean
    # The biases are in the mean already; from here on the transition carries only their errors.
    if has_gyro:
        transition[:, GYRO_BIAS] -= sideways * step_s
    if has_accelerometer:
        transition[GROUND_VELOCITY, ACCELEROMETER_BIAS] = -forward * step_s

    climb = 2 / _GRADIENT_TIME_S * (_GRADIENT * (speed_mps + 1)) ** 2
    push = np.diag((_MEASURED_ACCELERATION, _MEASURED_ACCELERATION, climb))
    if has_gyro and speed_mps > 2 and not has_accelerometer:
        push[:2, :2] += _ACCELERATION / speed_mps**2 * velocity[:, None] * velocity
    elif not has_accelerometer:
        push[0, 0] = push[1, 1] = _ACCELERATION
    distance_m = speed_mps * step_s
    heading_rad2 = _MEASURED_HEADING * step_s if has_gyro else min(_HEADING_PER_M * distance_m, 1.0)
    noise = heading_rad2 * sideways[:, None] * sideways
    moved = half_step @ push
    noise[POSITION, POSITION] = moved @ half_step.T * (4 / 3 * step_s)
    noise[POSITION, VELOCITY] = moved * step_s
    noise[VELOCITY, POSITION] = moved.T * step_s
    noise[VELOCITY, VELOCITY] += push * step_s
    noise[CLOCK, CLOCK_DRIFT] = noise[CLOCK_DRIFT, CLOCK] = _CLOCK_DRIFT * step_s**2 / 2
    noise.flat[FORWARD.start * (SIZE + 1) :: SIZE + 1] += (
        *[_WHEEL_SCALE_PER_M * distance_m] * 2,
        (0.01 + _SLIP_SHARE * speed_mps) ** 2 * (1 - kept_slip**2),
        _GYRO_BIAS * step_s,
        _GRADIENT_PER_M * distance_m,
        _CLOCK_DRIFT * step_s,
        _CLOCK * step_s + _CLOCK_DRIFT * step_s**3 / 3,
        *[_SYSTEM_BIAS * step_s] * (len(CLOCKS) - 1),
    )
    return predicted, transition @ covariance @ transition.T + noise, transition

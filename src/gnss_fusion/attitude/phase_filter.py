"""The Kalman filter that section 6 of Chrzan, Ciszewski and Nowakowski puts before the fit."""

import math

import numpy as np

from gnss_fusion.raw.earth import Array

_LONGEST_GAP_S = 60.0

# How quickly track can turn a vehicle, each taken to hold for about `_ELEMENT_S`.
_CURVATURE_PER_M2 = 2e-5  # Into a radius of 600 m over 80 m.
PITCH_RAD_PER_M = 2e-4  # A vertical curve of 5 km.
ROLL_RAD_PER_M = 1.5e-3  # A cant ramp of 1 in 450.
_ELEMENT_S = 5.0
_CREEP_MPS = 0.3
_SURPRISE_SCORE_SQ = 16.0


class PhaseFilter:
    """The Kalman filter on one baseline's phase differences.

    All of them are projections of one vector, so that vector and its two derivatives are the state,
    and the epoch's least-squares vector carries all that they say of it. This equals a filter with
    a state for each satellite, and needs no care when one rises or sets.
    """

    def __init__(self, tilt_rad_per_m: float) -> None:
        self._tilt_rad_per_m = tilt_rad_per_m
        self._gps_time_s = -math.inf
        self._mean = np.zeros(9)
        self._covariance = np.eye(9)

    def update(self, gps_time_s: float, enu_m: Array, noise_m2: Array, speed_mps: float) -> Array:
        step_s, self._gps_time_s = gps_time_s - self._gps_time_s, gps_time_s
        length_m = float(np.linalg.norm(enu_m))
        if 0 < step_s <= _LONGEST_GAP_S:
            self._predict(step_s, length_m, speed_mps + _CREEP_MPS)
            innovation_m = enu_m - self._mean[:3]
            weights = np.linalg.inv(self._covariance[:3, :3] + noise_m2)
            if innovation_m @ weights @ innovation_m < _SURPRISE_SCORE_SQ:
                gain = self._covariance[:, :3] @ weights
                remainder = np.eye(9) - gain @ np.eye(3, 9)
                self._mean = self._mean + gain @ innovation_m
                self._covariance = (
                    remainder @ self._covariance @ remainder.T + gain @ noise_m2 @ gain.T
                )
                return self._mean[:3]
        # A start, or a turn that no track explains, such as a turntable's: believe the phases.
        self._mean = np.concatenate((enu_m, np.zeros(6)))
        spreads = np.array((0, 0, 0, 0.1, 0.1, 0.02, 0.01, 0.01, 0)) * length_m
        self._covariance = np.diag(spreads**2)
        self._covariance[:3, :3] = noise_m2
        return enu_m

    def _predict(self, step_s: float, length_m: float, speed_mps: float) -> None:
        """A transition curve is a steady yaw acceleration, and a ramp is a steady rate of tilt."""
        t = step_s
        transition = np.kron(((1, t, t * t / 2), (0, 1, t), (0, 0, 1)), np.eye(3))
        jerk = (
            (t**5 / 20, t**4 / 8, t**3 / 6),
            (t**4 / 8, t**3 / 3, t**2 / 2),
            (t**3 / 6, t**2 / 2, t),
        )
        acceleration = ((t**3 / 3, t**2 / 2, 0), (t**2 / 2, t, 0), (0, 0, 0))
        yaw = (length_m * _CURVATURE_PER_M2 * speed_mps**2) ** 2 / _ELEMENT_S
        tilt = (length_m * self._tilt_rad_per_m * speed_mps) ** 2 / _ELEMENT_S
        noise = np.kron(jerk, np.diag((yaw, yaw, 0))) + np.kron(acceleration, tilt * np.eye(3))
        self._mean = transition @ self._mean
        self._covariance = transition @ self._covariance @ transition.T + noise

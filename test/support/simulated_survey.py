"""A simulated surveying car with several antennas, and our filter beside averaging on it."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from transforms3d.euler import euler2mat

from gnss_fusion.attitude.estimator import OrientationEstimator
from gnss_fusion.raw.earth import Place
from simulated_sky import IONOSPHERE, START_S, Receiver, Vehicle, constellation

FILTERED, UNFILTERED = "Kalman filter on the phase differences", "each epoch alone"
_STEP_S, _STEPS, _SETTLED = 0.1, 280, 40


class Pose(NamedTuple):
    distance_m: float
    heading_deg: float
    pitch_deg: float
    roll_deg: float
    curvature_per_m: float
    """Positive to the right."""


class SurveyCar:
    """Antennas on a car that runs into and out of a right-hand curve, and over a sag.

    The curve has a radius of 600 m and 120 mm of cant, with transitions of 80 m that start at 100 m
    and at 380 m. The gradient rises from 0 to 10 per mille between 200 m and 300 m.
    """

    def __init__(
        self, seed=0, *, antennas_m=((6, 0, 0), (0, 2, 0)), systems="GE", bands=1, speed_mps=20.0
    ):
        rng = np.random.default_rng(seed)
        self.broadcasts = [IONOSPHERE, *constellation(rng, systems)]
        self.antennas_m = np.array(((0, 0, 0), *antennas_m), dtype=float)
        self.receivers = [
            Receiver(rng, self.broadcasts[1:], bands=bands, sky_seed=seed) for _ in self.antennas_m
        ]
        self.vehicle = Vehicle(speed_mps)
        self._distance_m, self._time_s = 0.0, START_S

    def step(self, step_s):
        """The true pose a step later, and each antenna's epoch."""
        vehicle, run_m = self.vehicle, self.vehicle.speed_mps * step_s
        vehicle.move(step_s, 0.0, -self._in_curve(self._distance_m + run_m / 2) / 600)
        self._distance_m += run_m
        self._time_s += step_s
        vehicle.gradient = float(np.interp(self._distance_m, (200, 300), (0, 0.01)))
        share = self._in_curve(self._distance_m)
        roll_rad, pitch_rad = math.asin(0.12 * share / 1.5), math.atan(vehicle.gradient)
        # The angles hold in the horizon of where the car is, as an observer there measures them.
        to_ecef = (
            euler2mat(roll_rad, -pitch_rad, vehicle.yaw_rad).T @ Place.at(vehicle.ecef_m).to_enu
        )
        epochs = [
            receiver.observe(self._time_s, vehicle.ecef_m + arm_m @ to_ecef, vehicle.velocity_mps)
            for receiver, arm_m in zip(self.receivers, self.antennas_m, strict=True)
        ]
        angles_deg = np.degrees((math.pi / 2 - vehicle.yaw_rad, pitch_rad, roll_rad)).tolist()
        return Pose(self._distance_m, *angles_deg, share / 600), epochs

    @staticmethod
    def _in_curve(distance_m):
        return float(np.interp(distance_m, (100, 180, 380, 460), (0, 1, 1, 0)))

    def estimator(self, lengths_m=None, **options):
        made = OrientationEstimator(lengths_m or [None] * (len(self.receivers) - 1), **options)
        for broadcast in self.broadcasts:
            made.add_broadcast(broadcast)
        return made


def angles_deg(one):
    return np.array((one.heading_deg, one.pitch_deg, one.roll_deg))


def compare_with_averaging(seeds):
    """By method, the RMS error and the lag of heading, pitch and roll.

    The lag is the delay that best explains the error, given how fast the true angle changes.
    """
    errors_deg, rates_degps = defaultdict(list), []
    for seed in seeds:
        car = SurveyCar(seed)
        poses, moments = zip(*(car.step(_STEP_S) for _ in range(_STEPS)), strict=True)
        truth, found = np.array([angles_deg(pose) for pose in poses]), {}
        for name in (FILTERED, UNFILTERED):
            estimator = car.estimator(is_filtered=name == FILTERED)
            found[name] = np.array([angles_deg(estimator.solve((e[0], e[1:]))) for e in moments])
        for count in (3, 5, 10, 20):
            means = [
                found[UNFILTERED][max(n + 1 - count, 0) : n + 1].mean(0) for n in range(_STEPS)
            ]
            found[f"mean of the angles over {count * _STEP_S:.1f} s"] = np.array(means)
        rates_degps.extend(np.gradient(truth, _STEP_S, axis=0)[_SETTLED:])
        for name, angles in found.items():
            errors_deg[name].extend((angles - truth)[_SETTLED:])
    rates = np.array(rates_degps)
    return {
        name: (np.sqrt(np.square(errors).mean(0)), -(errors * rates).sum(0) / (rates**2).sum(0))
        for name, errors in errors_deg.items()
    }

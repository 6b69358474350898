"""Simulated raw GNSS: a constellation, receivers that observe it, and vehicles that carry them."""

import math
from dataclasses import dataclass

import numpy as np

from gnss_fusion.raw.atmosphere import ionosphere_m, troposphere_m
from gnss_fusion.raw.earth import ROTATION_RADPS, Place
from gnss_fusion.raw.gps_time import calendar_s
from gnss_fusion.raw.observations import (
    LIGHT_MPS,
    WAVELENGTHS_M,
    Ephemeris,
    Epoch,
    Ionosphere,
    Signal,
)
from gnss_fusion.raw.orbits import Orbits

START_S = calendar_s(2025, 6, 1, 12) + 18  # 12:00 UTC, in GPS time
ORIGIN = Place.from_degrees(51.0, 11.5, 250.0)
IONOSPHERE = Ionosphere((1.1e-8, 1.5e-8, -6e-8, -6e-8), (88e3, 16e3, -197e3, -131e3))

# Planes, satellites in each, the root of the semi-major axis, and the inclination.
_WALKERS = {"G": (6, 5, 5153.6, 55), "E": (3, 8, 5440.6, 56), "C": (3, 8, 5282.6, 55)}
_CODES = {"G": ("1C", "2W"), "E": ("1C", "7Q"), "C": ("2I", "6I")}


def constellation(rng, systems="GE"):
    """Ephemerides that are valid for two hours either side of START_S."""
    ephemerides = []
    for system in systems:
        planes, slots, root_axis, inclination_deg = _WALKERS[system]
        node, anomaly = rng.uniform(0, math.tau, 2)
        for number in range(planes * slots):
            plane, slot = divmod(number, slots)
            ephemerides.append(Ephemeris(
                f"{system}{number + 6:02d}", True, START_S, START_S, rng.uniform(-5e-4, 5e-4),
                1e-12, 0.0, 0.0, root_axis, 0.005,
                anomaly + math.tau * (slot + plane / planes) / slots,
                0.0, 0.0, math.radians(inclination_deg), 0.0, node + math.tau * plane / planes,
                *[0.0] * 7,
            ))  # fmt: skip
    return ephemerides


class Wander:
    """First-order Gauss-Markov noise of unit variance."""

    def __init__(self, rng, shape, time_s):
        self._rng, self._time_s, self.value = rng, time_s, rng.standard_normal(shape)

    def step(self, step_s):
        kept = math.exp(-step_s / self._time_s)
        fresh = self._rng.standard_normal(self.value.shape)
        self.value = kept * self.value + math.sqrt(1 - kept**2) * fresh
        return self.value


class Receiver:
    """An antenna and a free-running clock. Receivers with one `sky_seed` share the sky's errors."""

    def __init__(self, rng, ephemerides, *, bands=1, sky_seed=0, clock_s=None):
        self.names = [one.satellite for one in ephemerides]
        count, sky_rng = len(self.names), np.random.default_rng(sky_seed)
        self.clock_s = rng.uniform(-5e-4, 5e-4) if clock_s is None else clock_s
        self.range_errors_m = np.zeros(count)
        self.rate_errors_mps = np.zeros(count)
        self.cn0_losses_db = np.zeros(count)
        self.hidden = np.zeros(count, dtype=bool)
        self.cycles = rng.integers(-(10**6), 10**6, (bands, count)).astype(float)
        self.visible = []
        self._rng, self._orbits, self._time_s = rng, Orbits(ephemerides), None
        self._drift = rng.uniform(-2e-7, 2e-7)
        self._orbit_error, self._ionosphere_error = (Wander(sky_rng, count, 1800) for _ in range(2))
        self._ionosphere_scale = sky_rng.uniform(0.7, 1.3)
        self._ionosphere_tilt = sky_rng.normal(0, 0.1, 2)
        self._multipath = Wander(rng, (bands, count), 20)
        self._phase_multipath = Wander(rng, (bands, count), 3)
        self._biases_m = {system: rng.normal(0, 5, (bands, 2)) for system in _WALKERS}
        self._ranges_m = np.full(count, 2.3e7)

    def observe(self, tag_s, ecef_m, velocity_mps):
        """The epoch with this tag. The antenna is at `ecef_m` when GPS time equals the tag."""
        step_s, self._time_s = abs(tag_s - (self._time_s or tag_s)), tag_s
        self._drift += self._rng.normal(0, 0.1 * math.sqrt(step_s)) / LIGHT_MPS
        self.clock_s += self._drift * step_s
        place = Place.at(ecef_m - velocity_mps * self.clock_s)
        for _ in range(2 if step_s else 3):
            states, rates = self._orbits.at_transmission(tag_s, self._ranges_m)
            x, y, z, clocks_m = states.T
            turn = ROTATION_RADPS / LIGHT_MPS * np.linalg.norm(states[:, :3] - place.ecef_m, axis=1)
            cos, sin = np.cos(turn), np.sin(turn)
            lines_m = np.array((x * cos + y * sin, y * cos - x * sin, z)).T - place.ecef_m
            distances_m = np.linalg.norm(lines_m, axis=1)
            self._ranges_m = distances_m + LIGHT_MPS * self.clock_s - clocks_m
        directions = lines_m / distances_m[:, None]
        enu = directions @ place.to_enu.T
        up = np.maximum(enu[:, 2], 0.05)
        delays_m = ionosphere_m(IONOSPHERE, place, enu, tag_s) * (
            self._ionosphere_scale
            + enu[:, :2] @ self._ionosphere_tilt
            + 0.05 * self._ionosphere_error.step(step_s)
        )
        common_m = self._ranges_m + troposphere_m(place, up) + 0.5 * self._orbit_error.step(step_s)
        rates_mps = np.einsum("ij,ij->i", directions, rates[:, :3] - velocity_mps) - rates[:, 3]
        rates_mps += LIGHT_MPS * self._drift + self.rate_errors_mps
        white = self._rng.standard_normal((3, *self.cycles.shape))
        ranges_m = common_m + self.range_errors_m + 0.2 * white[0]
        ranges_m += 0.25 / up * self._multipath.step(step_s)
        phases_m = common_m + 0.0015 * white[1] + 0.0007 / up * self._phase_multipath.step(step_s)
        cn0_dbhz = 38 + 12 * up - self.cn0_losses_db
        self.visible = np.flatnonzero((enu[:, 2] > 0.09) & ~self.hidden).tolist()
        signals = []
        for n in self.visible:
            system = self.names[n][0]
            for band, (range_bias_m, phase_bias_m) in enumerate(self._biases_m[system]):
                code = _CODES[system][band]
                wavelength_m = WAVELENGTHS_M[system + code[0]]
                delay_m = delays_m[n] * (wavelength_m / WAVELENGTHS_M["G1"]) ** 2
                phase = (phases_m[band, n] - delay_m + phase_bias_m) / wavelength_m
                signals.append(Signal(
                    self.names[n], code, float(ranges_m[band, n] + delay_m + range_bias_m),
                    float(phase + self.cycles[band, n]),
                    float(-(rates_mps[n] + 0.04 * white[2, band, n]) / wavelength_m),
                    float(cn0_dbhz[n]),
                ))  # fmt: skip
        return Epoch(tag_s, tuple(signals))


@dataclass
class Vehicle:
    """A point on the track, in the plane of ORIGIN. The yaw is anticlockwise from east."""

    speed_mps: float = 0.0
    yaw_rad: float = 0.6
    east_m: float = 0.0
    north_m: float = 0.0
    up_m: float = 0.0
    gradient: float = 0.0

    def move(self, step_s, acceleration_mps2=0.0, curvature_per_m=0.0):
        run_m = (self.speed_mps + acceleration_mps2 * step_s / 2) * step_s
        middle_rad = self.yaw_rad + curvature_per_m * run_m / 2
        self.east_m += run_m * math.cos(middle_rad)
        self.north_m += run_m * math.sin(middle_rad)
        self.up_m += run_m * self.gradient
        self.yaw_rad += curvature_per_m * run_m
        self.speed_mps += acceleration_mps2 * step_s

    @property
    def ecef_m(self):
        return ORIGIN.ecef_m + (self.east_m, self.north_m, self.up_m) @ ORIGIN.to_enu

    @property
    def velocity_mps(self):
        ahead = np.array((math.cos(self.yaw_rad), math.sin(self.yaw_rad), self.gradient))
        return self.speed_mps * ahead @ ORIGIN.to_enu

    def error_m(self, solution):
        place = Place.from_degrees(solution.lat, solution.lon, solution.height_m)
        return place.horizontal_m(place.ecef_m - self.ecef_m)

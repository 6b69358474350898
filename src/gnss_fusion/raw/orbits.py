"""Satellite positions and clocks from broadcast ephemerides, all satellites at once."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple

import numpy as np

from gnss_fusion.raw.earth import ROTATION_RADPS, Array
from gnss_fusion.raw.gps_time import BEIDOU_LAG_S, WEEK_S
from gnss_fusion.raw.observations import LIGHT_MPS, Ephemeris, Ionosphere

_GRAVITY_M3PS2 = {"G": 3.986005e14, "J": 3.986005e14, "E": 3.986004418e14, "C": 3.986004418e14}
_VALID_S = {"G": 7201.0, "J": 7201.0, "E": 10_800.0, "C": 7201.0}
_BEIDOU_ROTATION_RADPS = 7.292115e-5
_GEOSTATIONARY = {f"C{number:02d}" for number in (1, 2, 3, 4, 5, 59, 60, 61, 62, 63)}
_GEOSTATIONARY_TILT_RAD = math.radians(-5)
_MOST_KEPT = 2000  # For each satellite: more than a week of Galileo's ten-minute issues.
_RECHOOSE_S = 30.0
# Over half a minute, a cubic through these four times is within 0.1 mm of the orbit.
_ARC_S = 30.0
_KNOTS_S = np.linspace(-_ARC_S / 2, _ARC_S / 2, 4)
_TO_CUBIC = np.linalg.inv(np.vander(_KNOTS_S, increasing=True))


class Navigation:
    """The broadcast data at hand."""

    def __init__(self, broadcasts: Iterable[Ephemeris | Ionosphere] = ()) -> None:
        self.ionosphere: Ionosphere | None = None
        self._issues: dict[str, dict[float, Ephemeris]] = {}
        self._chosen: dict[str, Ephemeris | None] = {}
        self._chosen_slot = 0.0
        self._orbits: Orbits | None = None
        for broadcast in broadcasts:
            self.add(broadcast)

    def add(self, broadcast: Ephemeris | Ionosphere) -> None:
        """Keep it, unless no satellite could have sent it."""
        if isinstance(broadcast, Ionosphere):
            if all(abs(term) < 1e-4 for term in broadcast.alpha) and all(
                abs(term) < 1e8 for term in broadcast.beta
            ):
                self.ionosphere = broadcast
        elif _is_plausible(broadcast):
            issues = self._issues.setdefault(broadcast.satellite, {})
            issues[broadcast.orbit_time_s] = broadcast
            if len(issues) > _MOST_KEPT:
                del issues[next(iter(issues))]
            self._chosen.pop(broadcast.satellite, None)

    def ephemeris(self, satellite: str, gps_time_s: float) -> Ephemeris | None:
        """The issue nearest in time, if it is still valid and calls the satellite healthy."""
        slot = gps_time_s // _RECHOOSE_S
        if slot != self._chosen_slot:
            self._chosen_slot, self._chosen = slot, {}
        if satellite not in self._chosen:
            self._chosen[satellite] = self._choose(satellite, slot * _RECHOOSE_S)
        return self._chosen[satellite]

    def orbits(self, ephemerides: Sequence[Ephemeris]) -> "Orbits":
        """The sky seldom changes between epochs, so the last answer is kept."""
        if self._orbits is None or self._orbits.ephemerides != ephemerides:
            self._orbits = Orbits(ephemerides)
        return self._orbits

    def _choose(self, satellite: str, gps_time_s: float) -> Ephemeris | None:
        issues = self._issues.get(satellite)
        if not issues:
            return None
        # Galileo fits each issue to the hours after its reference time, not to those around it.
        aim_s = gps_time_s - (600.0 if satellite[0] == "E" else 0.0)
        nearest = issues[min(issues, key=lambda orbit_time_s: abs(orbit_time_s - aim_s))]
        is_valid = abs(nearest.orbit_time_s - gps_time_s) <= _VALID_S[satellite[0]]
        return nearest if is_valid and nearest.healthy else None


class Orbits:
    """Evaluates a set of ephemerides by the user algorithm of IS-GPS-200, table 20-IV."""

    def __init__(self, ephemerides: Sequence[Ephemeris]) -> None:
        self.ephemerides = ephemerides
        table = np.array([_constants(ephemeris) for ephemeris in ephemerides]).T
        self._table = np.tile(table, len(_KNOTS_S))
        self._middle_s = math.nan
        self._cubic: Sequence[Array] = ()
        self._geostationary = np.flatnonzero(
            [ephemeris.satellite in _GEOSTATIONARY for ephemeris in ephemerides] * len(_KNOTS_S)
        )
        self.group_delays_m = LIGHT_MPS * np.array([one.group_delay_s for one in ephemerides])

    def at_transmission(self, gps_time_s: float, pseudoranges_m: Array) -> tuple[Array, Array]:
        """Rows of (x, y, z, clock) in metres when these ranges were sent, and their rates."""
        middle_s = (gps_time_s // _ARC_S + 0.5) * _ARC_S
        if middle_s != self._middle_s:
            states = self._states(middle_s, -_KNOTS_S.repeat(len(self.ephemerides)))
            terms = _TO_CUBIC @ states.reshape(len(_KNOTS_S), -1)
            self._middle_s, self._cubic = middle_s, list(terms.reshape(len(_KNOTS_S), -1, 4))
        constant, linear, square, cube = self._cubic
        since_s = (gps_time_s - middle_s - pseudoranges_m / LIGHT_MPS)[:, None]
        bend = square + since_s * cube
        mean_rates = linear + since_s * bend
        return constant + since_s * mean_rates, mean_rates + since_s * (2 * bend - square)

    def _states(self, gps_time_s: float, earlier_s: Array) -> Array:
        (
            orbit_time, clock_time, af0, af1, af2, axis, eccentricity, flattening, relativity,
            anomaly, motion, perigee, inclination, inclination_rate, node, node_rate,
            cuc, cus, crc, crs, cic, cis,
        ) = self._table  # fmt: skip
        # Large times are subtracted first: a float resolves GPS time only to 0.2 microseconds.
        since = gps_time_s - clock_time - earlier_s
        clock_s = af0 + since * (af1 + since * af2)
        since = gps_time_s - orbit_time - earlier_s - clock_s
        mean = anomaly + motion * since
        eccentric = mean + eccentricity * np.sin(mean)
        for _ in range(2):
            miss = eccentric - eccentricity * np.sin(eccentric) - mean
            eccentric = eccentric - miss / (1 - eccentricity * np.cos(eccentric))
        sin_e, cos_e = np.sin(eccentric), np.cos(eccentric)
        latitude = np.arctan2(flattening * sin_e, cos_e - eccentricity) + perigee
        sin_2, cos_2 = np.sin(2 * latitude), np.cos(2 * latitude)
        latitude += cus * sin_2 + cuc * cos_2
        radius = axis * (1 - eccentricity * cos_e) + crs * sin_2 + crc * cos_2
        inclination = inclination + inclination_rate * since + cis * sin_2 + cic * cos_2
        node = node + node_rate * since
        along, across = radius * np.cos(latitude), radius * np.sin(latitude)
        x, y = _turned(along, across * np.cos(inclination), node)
        z = across * np.sin(inclination)
        if len(geo := self._geostationary):
            y[geo], z[geo] = _turned(y[geo], z[geo], -_GEOSTATIONARY_TILT_RAD)
            x[geo], y[geo] = _turned(x[geo], y[geo], -_BEIDOU_ROTATION_RADPS * since[geo])
        return np.array((x, y, z, LIGHT_MPS * clock_s + relativity * sin_e)).T


def _turned(x: Array, y: Array, angle_rad: Array | float) -> tuple[Array, Array]:
    sin, cos = np.sin(angle_rad), np.cos(angle_rad)
    return x * cos - y * sin, x * sin + y * cos


def _constants(one: Ephemeris) -> tuple[float, ...]:
    is_beidou = one.satellite[0] == "C"
    gravity = _GRAVITY_M3PS2[one.satellite[0]]
    rotation = _BEIDOU_ROTATION_RADPS if is_beidou else ROTATION_RADPS
    time_of_week_s = (one.orbit_time_s - (BEIDOU_LAG_S if is_beidou else 0.0)) % WEEK_S
    root_axis = one.sqrt_semi_major_axis
    return (
        one.orbit_time_s, one.clock_time_s, one.clock_bias_s, one.clock_drift, one.clock_drift_rate,
        root_axis**2, one.eccentricity, math.sqrt(1 - one.eccentricity**2),
        -2 * math.sqrt(gravity) * root_axis * one.eccentricity / LIGHT_MPS,
        one.mean_anomaly_rad, math.sqrt(gravity) / root_axis**3 + one.mean_motion_offset_radps,
        one.perigee_rad, one.inclination_rad, one.inclination_rate_radps,
        one.node_rad - rotation * time_of_week_s,
        one.node_rate_radps - (0.0 if one.satellite in _GEOSTATIONARY else rotation),
        one.cuc_rad, one.cus_rad, one.crc_m, one.crs_m, one.cic_rad, one.cis_rad,
    )  # fmt: skip


def _is_plausible(ephemeris: Ephemeris) -> bool:
    return (
        ephemeris.satellite[:1] in _GRAVITY_M3PS2
        and all(abs(value) < 1e10 for value in astuple(ephemeris)[2:])
        and 4500 < ephemeris.sqrt_semi_major_axis < 7000
        and 0 <= ephemeris.eccentricity < 0.3
        and abs(ephemeris.clock_bias_s) < 0.1
    )

"""From an epoch's signals to one range and one range rate for each satellite."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gnss_fusion.raw.earth import Array
from gnss_fusion.raw.observations import WAVELENGTHS_M, Ephemeris, Epoch, Ionosphere, Signal
from gnss_fusion.raw.orbits import Navigation

CLOCKS = ("G1", "J1", "E1", "C2", "C6", "R1", "S1")
"""The bands that we range on. Each has its own receiver bias against the first."""

_CLOCK_OF = {band: index for index, band in enumerate(CLOCKS)}
_SECOND_BANDS = {"G2", "J2", "E7"}  # The broadcast group delay is stated against these.
_NO_GROUP_DELAY = _CLOCK_OF["C6"]  # BeiDou's clock is that of B3I.
_NEAREST_M, _FARTHEST_M = 1e7, 6e7
_FASTEST_HZ = 1e5
_PHASE_STEP_M, _PHASE_DRIFT_MPS = 0.15, 0.01
_LONGEST_ARC_S, _LONGEST_GAP_S = 1800.0, 61.0


@dataclass(frozen=True, slots=True)
class Sky:
    """The satellites of one epoch, with nothing yet that depends on the receiver's place."""

    gps_time_s: float
    satellites: tuple[str, ...]
    clocks: NDArray[np.intp]
    """Indices into CLOCKS."""
    positions_m: Array
    """Earth-centred at transmission. The Earth's rotation during the flight is still to come."""
    velocities_mps: Array
    ranges_m: Array
    """Pseudoranges, freed of the satellite's clock."""
    rates_mps: Array
    cn0_dbhz: Array
    atmosphere: "Atmosphere | None" = None
    """None when the source has removed its delays."""
    base: "BaseCorrections | None" = None


@dataclass(frozen=True, slots=True)
class Atmosphere:
    model: Ionosphere | None
    band_factors: Array
    """Each range's ionospheric delay as a multiple of that on L1."""
    measured_m: Array
    """The delay on L1 from two frequencies, with the receiver's bias in it; NaN with one."""
    samples: Array
    """How many independent ranges each measured delay is worth."""


@dataclass(frozen=True, slots=True)
class BaseCorrections:
    errors_m: Array
    """What a base station found wrong with each range; NaN for a satellite that it lacks."""
    ecef_m: Array
    age_s: float


class _Arc(NamedTuple):
    gps_time_s: float
    by_phase_m: float
    level_m: float
    length_s: float


class SkyReader:
    """Reads one antenna's epochs in turn, following the ionosphere along each carrier arc."""

    def __init__(self, navigation: Navigation) -> None:
        self._navigation = navigation
        self._arcs: dict[str, _Arc] = {}

    def read(self, epoch: Epoch, issues_at_s: float | None = None) -> Sky:
        """`issues_at_s` picks the ephemerides of another time: a base must use the rover's."""
        firsts, seconds = _by_band(epoch)
        signals: list[Signal] = []
        ephemerides: list[Ephemeris] = []
        for satellite in sorted(firsts):
            if found := self._navigation.ephemeris(satellite, issues_at_s or epoch.gps_time_s):
                signals.append(firsts[satellite][1])
                ephemerides.append(found)
        if not signals:
            return empty_sky(epoch.gps_time_s)
        rows = []
        for signal in signals:
            band = signal.band
            delay_m = samples = math.nan
            if second := seconds.get(signal.satellite):
                delay_m, samples = self._ionosphere(signal, second, epoch.gps_time_s)
            doppler_hz = signal.doppler_hz if abs(signal.doppler_hz) < _FASTEST_HZ else math.nan
            rows.append((
                signal.pseudorange_m, -doppler_hz * WAVELENGTHS_M[band],
                signal.cn0_dbhz, WAVELENGTHS_M[band], _CLOCK_OF[band], delay_m, samples,
            ))  # fmt: skip
        ranges_m, rates_mps, cn0_dbhz, wavelengths_m, clocks, delays_m, counts = np.array(rows).T
        orbits = self._navigation.orbits(ephemerides)
        states, rates = orbits.at_transmission(epoch.gps_time_s, ranges_m)
        group_delays_m = orbits.group_delays_m * (clocks != _NO_GROUP_DELAY)
        band_factors = (wavelengths_m / WAVELENGTHS_M["G1"]) ** 2
        return Sky(
            epoch.gps_time_s,
            tuple(signal.satellite for signal in signals),
            clocks.astype(np.intp),
            states[:, :3],
            rates[:, :3],
            ranges_m + states[:, 3] - group_delays_m,
            rates_mps + rates[:, 3],
            cn0_dbhz,
            Atmosphere(
                self._navigation.ionosphere, band_factors, delays_m - group_delays_m, counts
            ),
        )

    def _ionosphere(self, first: Signal, second: Signal, gps_time_s: float) -> tuple[float, float]:
        """The carriers follow the delay's changes, and the ranges' mean gives its level."""
        first_m, second_m = WAVELENGTHS_M[first.band], WAVELENGTHS_M[second.band]
        spread = (second_m / first_m) ** 2 - 1
        by_range_m = (second.pseudorange_m - first.pseudorange_m) / spread
        by_phase_m = (first.phase_cycles * first_m - second.phase_cycles * second_m) / spread
        if not math.isfinite(by_phase_m):
            return by_range_m, 1.0
        level_m, length_s = by_range_m - by_phase_m, 0.0
        arc = self._arcs.get(first.satellite)
        if arc and not (first.slipped or second.slipped):
            step_s = abs(gps_time_s - arc.gps_time_s)
            is_unbroken = (
                abs(by_phase_m - arc.by_phase_m) < _PHASE_STEP_M + _PHASE_DRIFT_MPS * step_s
            )
            if is_unbroken and 0 < step_s < _LONGEST_GAP_S:
                length_s = min(arc.length_s + step_s, _LONGEST_ARC_S)
                level_m = arc.level_m + (level_m - arc.level_m) * step_s / (length_s + step_s)
            elif is_unbroken and not step_s:  # The same epoch again.
                level_m, length_s = arc.level_m, arc.length_s
        self._arcs[first.satellite] = _Arc(gps_time_s, by_phase_m, level_m, length_s)
        # Multipath renews itself about twice a minute, whatever the rate of the epochs.
        return by_phase_m + level_m, 1 + length_s / 30


def empty_sky(gps_time_s: float) -> Sky:
    none, no_vectors = np.empty(0), np.empty((0, 3))
    return Sky(gps_time_s, (), np.empty(0, np.intp), no_vectors, no_vectors, none, none, none)


def has_range(signal: Signal) -> bool:
    return _NEAREST_M < signal.pseudorange_m < _FARTHEST_M


def _by_band(epoch: Epoch) -> tuple[dict[str, tuple[int, Signal]], dict[str, Signal]]:
    """Each satellite's signal to range on, and its signal on a second frequency."""
    firsts: dict[str, tuple[int, Signal]] = {}
    seconds: dict[str, Signal] = {}
    for signal in filter(has_range, epoch.signals):
        band, satellite = signal.band, signal.satellite
        if band in _SECOND_BANDS:
            if satellite not in seconds or signal.code == "2W":
                seconds[satellite] = signal
        elif band in _CLOCK_OF:
            rank = 2 * _CLOCK_OF[band] + (signal.code != "1C")
            if satellite not in firsts or rank < firsts[satellite][0]:
                firsts[satellite] = rank, signal
    return firsts, seconds

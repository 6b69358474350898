"""Raw measurements and broadcast data. `gnss_fusion.raw.messages` carries them over ROS."""

import math
from dataclasses import dataclass

from gnss_fusion.raw.gps_time import gps_to_unix

LIGHT_MPS = 299_792_458.0

_L1_HZ, _L2_HZ, _L5_HZ, _E5B_HZ = 1575.42e6, 1227.60e6, 1176.45e6, 1207.14e6

WAVELENGTHS_M = {
    system + band: LIGHT_MPS / frequency_hz
    for system, bands in {
        "G": {"1": _L1_HZ, "2": _L2_HZ, "5": _L5_HZ},
        "J": {"1": _L1_HZ, "2": _L2_HZ, "5": _L5_HZ},
        "E": {"1": _L1_HZ, "5": _L5_HZ, "7": _E5B_HZ},
        "C": {"2": 1561.098e6, "5": _L5_HZ, "6": 1268.52e6, "7": _E5B_HZ},
    }.items()
    for band, frequency_hz in bands.items()
}
"""The bands that we use, by system letter and RINEX band number."""


@dataclass(frozen=True, slots=True)
class Signal:
    """One signal of one satellite, named as in RINEX 3 ("G05", "1C"). NaN marks a missing value."""

    satellite: str
    code: str
    pseudorange_m: float
    phase_cycles: float = math.nan
    doppler_hz: float = math.nan
    cn0_dbhz: float = math.nan
    slipped: bool = False

    @property
    def band(self) -> str:
        """The key into `WAVELENGTHS_M`."""
        return self.satellite[:1] + self.code[:1]


@dataclass(frozen=True, slots=True)
class Epoch:
    """All that one antenna measured at one tick of its receiver's clock."""

    gps_time_s: float
    signals: tuple[Signal, ...]

    @property
    def time_s(self) -> float:
        """Unix time (UTC)."""
        return gps_to_unix(self.gps_time_s)


@dataclass(frozen=True, slots=True)
class Ephemeris:
    """A broadcast orbit and clock. The fields are those of GnssEphemeris.msg."""

    satellite: str
    healthy: bool
    orbit_time_s: float
    clock_time_s: float
    clock_bias_s: float
    clock_drift: float
    clock_drift_rate: float
    group_delay_s: float
    sqrt_semi_major_axis: float
    eccentricity: float
    mean_anomaly_rad: float
    mean_motion_offset_radps: float
    perigee_rad: float
    inclination_rad: float
    inclination_rate_radps: float
    node_rad: float
    node_rate_radps: float
    cuc_rad: float
    cus_rad: float
    crc_m: float
    crs_m: float
    cic_rad: float
    cis_rad: float


@dataclass(frozen=True, slots=True)
class Ionosphere:
    """The four amplitude and four period coefficients of the broadcast Klobuchar model."""

    alpha: tuple[float, ...]
    beta: tuple[float, ...]

"""Where GPS LNAV, Galileo I/NAV and BeiDou D1 keep each value of an ephemeris."""

from collections.abc import Mapping
from math import pi
from typing import NamedTuple

from gnss_fusion.raw.gps_time import BEIDOU_LAG_S, in_nearest_week
from gnss_fusion.raw.observations import Ephemeris, Ionosphere


class Bits(NamedTuple):
    """A subframe's data bits without parity, numbered from the first that was sent."""

    value: int
    length: int

    def unsigned(self, start: int, width: int) -> int:
        return (self.value >> (self.length - start - width)) & ((1 << width) - 1)

    def signed(self, start: int, width: int) -> int:
        raw = self.unsigned(start, width)
        return raw - (1 << width) if raw >> (width - 1) else raw


Frames = Mapping[int, Bits]

_ANGLE, _RATE = pi * 2**-31, pi * 2**-43
_UNSIGNED = {"eccentricity", "sqrt_semi_major_axis"}

# Each entry: subframe or word type, first bit, width, scale.
_Layout = dict[str, tuple[int, int, int, float]]
_LNAV: _Layout = {
    "group_delay_s": (1, 160, 8, 2**-31),
    "clock_drift_rate": (1, 192, 8, 2**-55),
    "clock_drift": (1, 200, 16, 2**-43),
    "clock_bias_s": (1, 216, 22, 2**-31),
    "crs_m": (2, 56, 16, 2**-5),
    "mean_motion_offset_radps": (2, 72, 16, _RATE),
    "mean_anomaly_rad": (2, 88, 32, _ANGLE),
    "cuc_rad": (2, 120, 16, 2**-29),
    "eccentricity": (2, 136, 32, 2**-33),
    "cus_rad": (2, 168, 16, 2**-29),
    "sqrt_semi_major_axis": (2, 184, 32, 2**-19),
    "cic_rad": (3, 48, 16, 2**-29),
    "node_rad": (3, 64, 32, _ANGLE),
    "cis_rad": (3, 96, 16, 2**-29),
    "inclination_rad": (3, 112, 32, _ANGLE),
    "crc_m": (3, 144, 16, 2**-5),
    "perigee_rad": (3, 160, 32, _ANGLE),
    "node_rate_radps": (3, 192, 24, _RATE),
    "inclination_rate_radps": (3, 224, 14, _RATE),
}
_INAV: _Layout = {
    "mean_anomaly_rad": (1, 30, 32, _ANGLE),
    "eccentricity": (1, 62, 32, 2**-33),
    "sqrt_semi_major_axis": (1, 94, 32, 2**-19),
    "node_rad": (2, 16, 32, _ANGLE),
    "inclination_rad": (2, 48, 32, _ANGLE),
    "perigee_rad": (2, 80, 32, _ANGLE),
    "inclination_rate_radps": (2, 112, 14, _RATE),
    "node_rate_radps": (3, 16, 24, _RATE),
    "mean_motion_offset_radps": (3, 40, 16, _RATE),
    "cuc_rad": (3, 56, 16, 2**-29),
    "cus_rad": (3, 72, 16, 2**-29),
    "crc_m": (3, 88, 16, 2**-5),
    "crs_m": (3, 104, 16, 2**-5),
    "cic_rad": (4, 22, 16, 2**-29),
    "cis_rad": (4, 38, 16, 2**-29),
    "clock_bias_s": (4, 68, 31, 2**-34),
    "clock_drift": (4, 99, 21, 2**-46),
    "clock_drift_rate": (4, 120, 6, 2**-59),
    "group_delay_s": (5, 57, 10, 2**-32),
}
_D1: _Layout = {
    "group_delay_s": (1, 78, 10, 1e-10),
    "clock_drift_rate": (1, 162, 11, 2**-66),
    "clock_bias_s": (1, 173, 24, 2**-33),
    "clock_drift": (1, 197, 22, 2**-50),
    "mean_motion_offset_radps": (2, 38, 16, _RATE),
    "cuc_rad": (2, 54, 18, 2**-31),
    "mean_anomaly_rad": (2, 72, 32, _ANGLE),
    "eccentricity": (2, 104, 32, 2**-33),
    "cus_rad": (2, 136, 18, 2**-31),
    "crc_m": (2, 154, 18, 2**-6),
    "crs_m": (2, 172, 18, 2**-6),
    "sqrt_semi_major_axis": (2, 190, 32, 2**-19),
    "inclination_rad": (3, 53, 32, _ANGLE),
    "cic_rad": (3, 85, 18, 2**-31),
    "node_rate_radps": (3, 103, 24, _RATE),
    "cis_rad": (3, 127, 18, 2**-31),
    "inclination_rate_radps": (3, 145, 14, _RATE),
    "node_rad": (3, 159, 32, _ANGLE),
    "perigee_rad": (3, 191, 32, _ANGLE),
}


def lnav_ephemeris(satellite: str, frames: Frames, now_s: float) -> Ephemeris | None:
    """The ephemeris, once subframes 1 to 3 of one issue are at hand."""
    if not frames.keys() >= {1, 2, 3}:
        return None
    if not frames[1].unsigned(168, 8) == frames[2].unsigned(48, 8) == frames[3].unsigned(216, 8):
        return None
    return Ephemeris(
        satellite,
        healthy=is_lnav_healthy(satellite, frames[1].unsigned(64, 6)),
        orbit_time_s=in_nearest_week(frames[2].unsigned(216, 16) * 16, now_s),
        clock_time_s=in_nearest_week(frames[1].unsigned(176, 16) * 16, now_s),
        **_values(_LNAV, frames),
    )


def is_lnav_healthy(satellite: str, health: int) -> bool:
    # QZSS uses the lowest bit for a signal that we do not track.
    return not (health & ~1 if satellite[0] == "J" else health)


def lnav_ionosphere(subframe_4: Bits) -> Ionosphere | None:
    """The Klobuchar coefficients, if this is the page that carries them."""
    if subframe_4.unsigned(50, 6) != 56:
        return None
    exponents = (-30, -27, -24, -24, 11, 14, 16, 16)
    values = [subframe_4.signed(56 + 8 * n, 8) * 2.0**power for n, power in enumerate(exponents)]
    return Ionosphere(tuple(values[:4]), tuple(values[4:]))


def inav_ephemeris(satellite: str, frames: Frames, now_s: float) -> Ephemeris | None:
    """The ephemeris, once word types 1 to 4 of one issue, and type 5, are at hand."""
    if not frames.keys() >= {1, 2, 3, 4, 5}:
        return None
    if len({frames[kind].unsigned(6, 10) for kind in (1, 2, 3, 4)}) > 1:
        return None
    has_accuracy = frames[3].unsigned(120, 8) != 255
    return Ephemeris(
        satellite,
        healthy=has_accuracy and not (frames[5].unsigned(69, 2) or frames[5].unsigned(72, 1)),
        orbit_time_s=in_nearest_week(frames[1].unsigned(16, 14) * 60, now_s),
        clock_time_s=in_nearest_week(frames[4].unsigned(54, 14) * 60, now_s),
        **_values(_INAV, frames),
    )


def d1_ephemeris(satellite: str, frames: Frames, now_s: float) -> Ephemeris | None:
    """The ephemeris, from subframes 1 to 3 in direct succession: D1 has no issue number."""
    if not frames.keys() >= {1, 2, 3}:
        return None
    if len({frames[number].unsigned(18, 20) - 6 * number for number in (1, 2, 3)}) > 1:
        return None
    orbit_time_s = (frames[2].unsigned(222, 2) << 15 | frames[3].unsigned(38, 15)) * 8
    return Ephemeris(
        satellite,
        healthy=not frames[1].unsigned(38, 1),
        orbit_time_s=in_nearest_week(orbit_time_s + BEIDOU_LAG_S, now_s),
        clock_time_s=in_nearest_week(frames[1].unsigned(61, 17) * 8 + BEIDOU_LAG_S, now_s),
        **_values(_D1, frames),
    )


def _values(layout: _Layout, frames: Frames) -> dict[str, float]:
    values = {}
    for name, (number, start, width, scale) in layout.items():
        read = frames[number].unsigned if name in _UNSIGNED else frames[number].signed
        values[name] = read(start, width) * scale
    return values

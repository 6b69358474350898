"""What a receiver says of one epoch, in NMEA 0183: GGA, RMC and GST."""

from functools import lru_cache
from math import atan2, degrees, hypot
from time import gmtime, strftime

from idisra_sim.geometry import LatLon

_KNOTS_PER_MPS = 3600 / 1852


def epoch_with_fix(
    time_s: float,
    position: LatLon,
    east_mps: float,
    north_mps: float,
    sigma_m: float,
    differential: bool,
) -> bytes:
    time, date = _time_and_date(time_s)
    lat, lon = position
    place = f"{_angle(lat, 2)},{'NS'[lat < 0]},{_angle(lon, 3)},{'EW'[lon < 0]}"
    speed_kn = hypot(east_mps, north_mps) * _KNOTS_PER_MPS
    course_deg = round(degrees(atan2(east_mps, north_mps)), 2) % 360.0
    quality, mode = "2D" if differential else "1A"
    return (
        _sentence(f"GNGGA,{time},{place},{quality},12,0.9,100.0,M,47.0,M,,")
        + _sentence(f"GNRMC,{time},A,{place},{speed_kn:.3f},{course_deg:.2f},{date},,,{mode}")
        + _error_sentence(time, sigma_m)
    )


@lru_cache(maxsize=2)
def epoch_without_fix(time_s: float) -> bytes:
    time, date = _time_and_date(time_s)
    return (
        _sentence(f"GNGGA,{time},,,,,0,00,,,M,,M,,")
        + _sentence(f"GNRMC,{time},V,,,,,,,{date},,,N")
        + _sentence(f"GNGST,{time},,,,,,,")
    )


@lru_cache(maxsize=4)
def _error_sentence(time: str, sigma_m: float) -> bytes:
    sigma = f"{sigma_m:.2f}"
    return _sentence(f"GNGST,{time},{sigma},{sigma},{sigma},0.0,{sigma},{sigma},{2 * sigma_m:.2f}")


@lru_cache(maxsize=2)
def _time_and_date(time_s: float) -> tuple[str, str]:
    moment = gmtime(time_s)
    return strftime("%H%M%S.00", moment), strftime("%d%m%y", moment)


def _angle(angle_deg: float, degree_digits: int) -> str:
    whole, microminutes = divmod(round(abs(angle_deg) * 60e6), 60_000_000)
    return f"{whole * 100 + microminutes / 1e6:0{degree_digits + 9}.6f}"


def _sentence(text: str) -> bytes:
    body = text.encode()
    checksum = int.from_bytes(body)
    for bits in (512, 256, 128, 64, 32, 16, 8):  # Folds up to 128 bytes onto the last.
        checksum ^= checksum >> bits
    return b"$%b*%02X\r\n" % (body, checksum & 0xFF)

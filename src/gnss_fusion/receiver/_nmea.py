"""The fields of NMEA 0183 sentences. A malformed field raises ValueError or IndexError.

pynmeagps takes longer to parse an epoch than the whole driver may, so this is our own.
"""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from functools import lru_cache

from gnss_fusion.receiver._draft import Draft, Sigmas
from gnss_fusion.receiver.fix import FixKind

_KNOT_MPS = 1852 / 3600
_QUALITIES = {
    "1": FixKind.SINGLE,
    "2": FixKind.DIFFERENTIAL,
    "3": FixKind.SINGLE,
    "4": FixKind.RTK_FIXED,
    "5": FixKind.RTK_FLOAT,
    "6": FixKind.DEAD_RECKONED,
    "7": FixKind.DEGRADED,
    "8": FixKind.DEGRADED,
    "9": FixKind.DIFFERENTIAL,
}
_MODES_BEST_FIRST = {
    "R": FixKind.RTK_FIXED,
    "F": FixKind.RTK_FLOAT,
    "D": FixKind.DIFFERENTIAL,
    "P": FixKind.SINGLE,
    "A": FixKind.SINGLE,
    "E": FixKind.DEAD_RECKONED,
    "M": FixKind.DEGRADED,
    "S": FixKind.DEGRADED,
}
_MAX_SUPERSEDED = 8
_SAME_PLACE_DEG = 1.5e-6  # About 0.15 m
_SIGNS = {"NE": (1, 1), "NW": (1, -1), "SE": (-1, 1), "SW": (-1, -1)}


@lru_cache(maxsize=8)  # Each sentence of an epoch repeats it.
def time_of_day_s(text: str) -> float:
    """From hhmmss.ss. A leap second gives 86400 or more."""
    hours, minutes, seconds = int(text[:2]), int(text[2:4]), float(text[4:])
    if not (text[:6].isdigit() and hours < 24 and minutes < 60 and seconds < 61):
        raise ValueError(text)
    return hours * 3600 + minutes * 60 + seconds


def zda_midnight_s(fields: list[str]) -> float:
    return _midnight_s(fields[2], fields[3], fields[4])


def gst_sigmas_m(fields: list[str]) -> Sigmas:
    return _positive(fields[7]), _positive(fields[6]), _positive(fields[8])


def heading_deg(fields: list[str]) -> float | None:
    """From HDT, or from THS, which replaces it and adds a mode."""
    heading = _number(fields[1])
    return heading % 360 if heading is not None and fields[2] in ("T", "A") else None


def add_vtg(fields: list[str], draft: Draft) -> None:
    has_letters = len(fields) > 8  # Before version 2 it was four bare numbers.
    speed_kn = _number(fields[5 if has_letters else 3])
    if draft.speed_mps is None and fields[9:10] != ["N"]:
        _add_motion(draft, speed_kn, _number(fields[1]))


def _add_gga(fields: list[str], draft: Draft) -> FixKind:
    kind = _QUALITIES.get(fields[6], FixKind.NONE)
    return _add_solution(draft, kind, fields, geoid_text=fields[11])


def _add_gns(fields: list[str], draft: Draft) -> FixKind:
    kinds = (kind for mode, kind in _MODES_BEST_FIRST.items() if mode in fields[6])
    return _add_solution(draft, next(kinds, FixKind.NONE), fields, geoid_text=fields[10])


def _add_rmc(fields: list[str], draft: Draft) -> FixKind:
    speed_kn, course_deg, date = _number(fields[7]), _number(fields[8]), fields[9]
    kind = _add_position(draft, _status_kind(fields[2], fields[12:13]), *fields[3:7])
    if kind is not FixKind.NONE:  # Without a fix the date is often the firmware's default.
        if date:
            draft.midnight_s = _midnight_s(date[:2], date[2:4], date[4:])
        _add_motion(draft, speed_kn, course_deg)
    return kind


def _add_gll(fields: list[str], draft: Draft) -> FixKind:
    return _add_position(draft, _status_kind(fields[6], fields[7:8]), *fields[1:5])


POSITION_SENTENCES: dict[str, tuple[int, Callable[[list[str], Draft], FixKind]]] = {
    "GGA": (1, _add_gga),
    "GNS": (1, _add_gns),
    "RMC": (1, _add_rmc),
    "GLL": (5, _add_gll),
}
"""For each type: which field has its time, and what adds it to an epoch and returns its claim."""


def _status_kind(status: str, mode: list[str]) -> FixKind:
    if status != "A":
        return FixKind.NONE
    return _MODES_BEST_FIRST.get(mode[0], FixKind.NONE) if any(mode) else FixKind.SINGLE


def _add_solution(draft: Draft, kind: FixKind, fields: list[str], geoid_text: str) -> FixKind:
    satellites = int(fields[7]) if fields[7] else 0
    hdop, altitude_m, geoid_m = _positive(fields[8]), _number(fields[9]), _number(geoid_text)
    if fields[7] and 0 <= satellites < 256:
        draft.satellites = max(satellites, draft.satellites or 0)
    kind = _add_position(draft, kind, *fields[2:6])
    if kind is not FixKind.NONE:
        draft.hdop = hdop
        # Altitude is above the sea. Without the geoid it can be 100 m from the height we need.
        if draft.height_m is None and altitude_m is not None and geoid_m is not None:
            draft.height_m = altitude_m + geoid_m
    return kind


def _add_position(draft: Draft, kind: FixKind, *texts: str) -> FixKind:
    lat, north, lon, east = texts
    if texts == draft.position_texts:
        return kind
    if kind is FixKind.NONE or not (lat and lon) or north + east not in _SIGNS:
        return FixKind.NONE
    lat_sign, lon_sign = _SIGNS[north + east]
    decimals = len(lat.partition(".")[2])
    before = (draft.lat, draft.lon) if draft.resolution == decimals else None
    if not draft.place(lat_sign * _degrees(lat), lon_sign * _degrees(lon), decimals):
        return FixKind.NONE
    draft.position_texts = texts
    if before and before != (draft.lat, draft.lon) and len(draft.superseded) < _MAX_SUPERSEDED:
        rounding_deg = max(1.5 * 10.0**-decimals / 60, _SAME_PLACE_DEG)
        if max(abs(before[0] - draft.lat), abs(before[1] - draft.lon)) > rounding_deg:
            draft.superseded += (before,)
    return kind


def _add_motion(draft: Draft, speed_kn: float | None, course_deg: float | None) -> None:
    if speed_kn is not None and speed_kn >= 0:
        draft.speed_mps = speed_kn * _KNOT_MPS
        draft.course_deg = None if course_deg is None else course_deg % 360


def _degrees(text: str) -> float:
    degrees, minutes = divmod(float(text), 100)
    if not (degrees >= 0 and minutes <= 60):  # Some receivers round 59.99996 up to 60.
        raise ValueError(text)
    return degrees + minutes / 60


def _number(text: str) -> float | None:
    if not text:
        return None
    value = float(text)
    return value if math.isfinite(value) and abs(value) < 1e9 else None


def _positive(text: str) -> float | None:
    """Zero is how receivers write an error estimate that they do not have."""
    value = _number(text)
    return value if value is not None and value > 0 else None


@lru_cache(maxsize=8)
def _midnight_s(day: str, month: str, year: str) -> float:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        raise ValueError(year)
    full_year = int(year) + (0 if len(year) == 4 else 1900 if year >= "80" else 2000)
    if not 1980 <= full_year < 2200:
        raise ValueError(year)
    return datetime(full_year, int(month), int(day), tzinfo=UTC).timestamp()

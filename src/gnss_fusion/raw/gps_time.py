"""GPS time, counted in seconds since 1980-01-06, and its relation to UTC."""

from bisect import bisect_right
from datetime import UTC, datetime

WEEK_S = 604_800.0
BEIDOU_LAG_S = 14.0
_GPS_ORIGIN_UNIX_S = 315_964_800.0

_LEAP_MONTHS = (
    (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1),
    (1991, 1), (1992, 7), (1993, 7), (1994, 7), (1996, 1), (1997, 7),
    (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1),
)  # fmt: skip


def calendar_s(year: int, month: int, day: int, hour: int = 0, minute: int = 0) -> float:
    """Seconds from 1980-01-06 to a calendar date in the same time scale."""
    return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() - _GPS_ORIGIN_UNIX_S


_LEAPS_UTC_S = [calendar_s(year, month, 1) for year, month in _LEAP_MONTHS]
_LEAPS_GPS_S = [start_s + count for count, start_s in enumerate(_LEAPS_UTC_S)]


def gps_to_unix(gps_time_s: float) -> float:
    """Unix time (UTC). A leap second repeats the second before it."""
    return gps_time_s + _GPS_ORIGIN_UNIX_S - bisect_right(_LEAPS_GPS_S, gps_time_s)


def unix_to_gps(time_s: float) -> float:
    utc_s = time_s - _GPS_ORIGIN_UNIX_S
    return utc_s + bisect_right(_LEAPS_UTC_S, utc_s)


def in_nearest_week(time_of_week_s: float, near_s: float) -> float:
    """Place a time of week beside a known time, so that no week number can roll over."""
    return time_of_week_s + WEEK_S * round((near_s - time_of_week_s) / WEEK_S)

"""The payloads of UBX navigation messages. `gnss_fusion.raw.ubx` has those of raw measurements."""

import math
import struct
from datetime import UTC, datetime

from gnss_fusion.raw.gps_time import WEEK_S, gps_to_unix
from gnss_fusion.raw.ubx import RAWX, SFRBX
from gnss_fusion.receiver._draft import Draft, Sigmas
from gnss_fusion.receiver.fix import FixKind

PVT, HPPOSLLH, HPPOSECEF, SOL = (0x01, 0x07), (0x01, 0x14), (0x01, 0x13), (0x01, 0x06)

_LENGTHS = {
    PVT: (84, 92),
    HPPOSLLH: (36,),
    HPPOSECEF: (28,),
    SOL: (52,),
    RAWX: range(16, 16 + 32 * 256, 32),
    SFRBX: range(8, 8 + 4 * 17, 4),
}
_PVT_TIME = struct.Struct("<4xH6B4xi")
_PVT_SOLUTION = struct.Struct("<20xBBxBiii4xII8xiiiI4xHB")
_HPPOSLLH = struct.Struct("<3xB4xiii4xbbbxII")
_HPPOSECEF = struct.Struct("<8xiiibbbB4x")
_SOL = struct.Struct("<IihBBiii23xB4x")
_NO_FIX, _DEAD_RECKONING, _FIX_2D, _FIX_3D, _COMBINED, _TIME_ONLY = range(6)
_FIX_OK, _DIFFERENTIAL = 1, 2
_CARRIER_KINDS = {1: FixKind.RTK_FLOAT, 2: FixKind.RTK_FIXED}
# As decimals of a minute, to compare with NMEA: 1e-7 degrees is a little finer than five.
_STANDARD_RESOLUTION, _HIGH_RESOLUTION = 6, 9


def is_wanted(identity: tuple[int, int], length: int) -> bool:
    return length in _LENGTHS.get(identity, ())


def time_of_week_s(identity: tuple[int, int], payload: bytes) -> float:
    start = 4 if identity in (HPPOSLLH, HPPOSECEF) else 0
    return int.from_bytes(payload[start : start + 4], "little") / 1e3


def utc(identity: tuple[int, int], payload: bytes) -> tuple[float, float] | None:
    """Midnight as Unix time and the seconds since, if the message has a valid date and time."""
    if identity == SOL:
        week_ms, week_ns, week, _, flags, *_ = _SOL.unpack(payload)
        if flags & 0b1100 != 0b1100 or not 0 <= week < 10_000:
            return None
        days, seconds = divmod(gps_to_unix(week * WEEK_S + week_ms / 1e3 + week_ns / 1e9), 86400)
        return days * 86400, seconds
    if identity != PVT:
        return None
    year, month, day, hour, minute, second, valid, nanos = _PVT_TIME.unpack_from(payload)
    if valid & 0b11 != 0b11 or not 1980 <= year < 2200:
        return None
    midnight_s = datetime(year, month, day, tzinfo=UTC).timestamp()
    return midnight_s, round(hour * 3600 + minute * 60 + second + nanos / 1e9, 3)


def add(identity: tuple[int, int], payload: bytes, draft: Draft) -> None:
    if identity == PVT:
        draft.kinds["PVT"] = _add_pvt(payload, draft)
    elif identity == SOL:
        *_, fix_type, flags, x_cm, y_cm, z_cm, draft.satellites = _SOL.unpack(payload)
        kind = draft.kinds["SOL"] = _kind(fix_type, flags & (_FIX_OK | _DIFFERENTIAL))
        if kind is not FixKind.NONE and "PVT" not in draft.kinds:
            _add_ecef(draft, x_cm / 100, y_cm / 100, z_cm / 100, _STANDARD_RESOLUTION)
    elif identity == HPPOSECEF:
        draft.extras.add("HPPOSECEF")
        *parts, invalid = _HPPOSECEF.unpack(payload)
        if not invalid & 1 and draft.resolution < _HIGH_RESOLUTION:
            x_m, y_m, z_m = (parts[axis] / 100 + parts[axis + 3] / 1e4 for axis in range(3))
            _add_ecef(draft, x_m, y_m, z_m, _HIGH_RESOLUTION)
    else:
        draft.extras.add("HPPOSLLH")
        _add_high_precision(payload, draft)


def _add_pvt(payload: bytes, draft: Draft) -> FixKind:
    values = _PVT_SOLUTION.unpack_from(payload)
    fix_type, flags, draft.satellites, lon, lat, height_mm, across_mm, up_mm = values[:8]
    down_mmps, speed_mmps, course, speed_error_mmps, _, invalid = values[8:]
    kind = _kind(fix_type, flags)
    # The flag for an invalid position is in bytes that the shorter, older message leaves undefined.
    if kind is FixKind.NONE or (invalid & 1 and len(payload) == 92):
        return FixKind.NONE
    if not draft.place(lat / 1e7, lon / 1e7, _STANDARD_RESOLUTION):
        return FixKind.NONE
    if draft.resolution == _STANDARD_RESOLUTION:
        draft.height_m = None if fix_type == _FIX_2D else height_mm / 1e3
    if draft.sigmas_m[0] is None:
        draft.sigmas_m = _sigmas_m(across_mm / 1e3, up_mm / 1e3)
    draft.speed_mps, draft.course_deg = abs(speed_mmps) / 1e3, course / 1e5 % 360
    draft.climb_mps, draft.sigma_speed_mps = -down_mmps / 1e3, speed_error_mmps / 1e3 or None
    return kind


def _add_high_precision(payload: bytes, draft: Draft) -> None:
    invalid, lon, lat, height_mm, lon_fine, lat_fine, height_fine, across, up = _HPPOSLLH.unpack(
        payload
    )
    lat_deg, lon_deg = lat / 1e7 + lat_fine / 1e9, lon / 1e7 + lon_fine / 1e9
    if not invalid & 1 and draft.place(lat_deg, lon_deg, _HIGH_RESOLUTION):
        draft.height_m = height_mm / 1e3 + height_fine / 1e4
        draft.sigmas_m = _sigmas_m(across / 1e4, up / 1e4)


def _add_ecef(draft: Draft, x_m: float, y_m: float, z_m: float, resolution: int) -> None:
    import numpy as np

    from gnss_fusion.raw.earth import Place

    if math.hypot(x_m, y_m, z_m) > 6e6:
        place = Place.at(np.array((x_m, y_m, z_m)))
        lat, lon = math.degrees(place.lat_rad), math.degrees(place.lon_rad)
        if draft.place(lat, lon, resolution) and draft.resolution == resolution:
            draft.height_m = place.height_m


def _kind(fix_type: int, flags: int) -> FixKind:
    if not _NO_FIX < fix_type <= _TIME_ONLY:
        return FixKind.NONE
    if not flags & _FIX_OK or fix_type == _TIME_ONLY:
        return FixKind.DEGRADED
    if fix_type == _DEAD_RECKONING:
        return FixKind.DEAD_RECKONED
    uncorrected = FixKind.DIFFERENTIAL if flags & _DIFFERENTIAL else FixKind.SINGLE
    return _CARRIER_KINDS.get(flags >> 6, uncorrected)


def _sigmas_m(horizontal_m: float, vertical_m: float) -> Sigmas:
    """u-blox gives one horizontal figure and no confidence level, so each axis gets all of it."""
    return horizontal_m or None, horizontal_m or None, vertical_m or None

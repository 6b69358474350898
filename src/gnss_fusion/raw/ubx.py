"""The payloads of UBX RXM-RAWX (class 0x02, id 0x15) and RXM-SFRBX (class 0x02, id 0x13)."""

import math
import struct
from collections.abc import Iterable

from gnss_fusion.raw import _subframes
from gnss_fusion.raw._subframes import Bits
from gnss_fusion.raw.gps_time import WEEK_S
from gnss_fusion.raw.observations import Ephemeris, Epoch, Ionosphere, Signal

RAWX, SFRBX = (0x02, 0x15), (0x02, 0x13)

_RAWX_HEAD = struct.Struct("<dHbB4x")
_RAWX_SIGNAL = struct.Struct("<ddfBBBxHBxBxBx")
_RANGE_VALID, _PHASE_VALID, _HALF_CYCLE_KNOWN, _HALF_CYCLE_REMOVED = 1, 2, 4, 8
_WORST_PHASE_GRADE = 7  # In steps of 0.004 cycles.
_SYSTEMS = {0: "G", 2: "E", 3: "C", 5: "J"}
_CODES = {
    "G": {0: "1C", 3: "2L", 4: "2S", 6: "5I", 7: "5Q"},
    "E": {0: "1C", 1: "1B", 3: "5I", 4: "5Q", 5: "7I", 6: "7Q"},
    "C": {0: "2I", 1: "2I", 2: "7I", 3: "7I", 4: "6I", 10: "6I", 7: "5P", 8: "5D"},
    "J": {0: "1C", 4: "2S", 5: "2L", 8: "5I", 9: "5Q"},
}
_LNAV_PREAMBLE, _D1_PREAMBLE = 0x8B, 0x712
_D1_SIGNALS = (0, 2, 4)


class RawDecoder:
    """Decodes one receiver's payloads. A payload that is malformed or of no use gives None."""

    def __init__(self) -> None:
        self._gps_time_s: float | None = None
        self._locks: dict[tuple[str, str], tuple[int, int]] = {}
        self._frames: dict[str, dict[int, Bits]] = {}

    def rawx(self, payload: bytes) -> Epoch | None:
        """The epoch's GPS, Galileo, BeiDou and QZSS signals."""
        if len(payload) < _RAWX_HEAD.size:
            return None
        time_of_week_s, week, _, count = _RAWX_HEAD.unpack_from(payload)
        body = payload[_RAWX_HEAD.size :]
        if len(body) != count * _RAWX_SIGNAL.size or not week or not 0 <= time_of_week_s <= WEEK_S:
            return None
        self._gps_time_s = gps_time_s = week * WEEK_S + time_of_week_s
        locks_before, self._locks = self._locks, {}
        signals = []
        for fields in _RAWX_SIGNAL.iter_unpack(body):
            range_m, phase, doppler_hz, gnss, number, signal_id, lock_ms, cn0, grade, flags = fields
            system = _SYSTEMS.get(gnss)
            code = _CODES[system].get(signal_id) if system else None
            if code is None or not flags & _RANGE_VALID:
                continue
            satellite = f"{system}{number:02d}"
            has_phase = flags & _PHASE_VALID and flags & _HALF_CYCLE_KNOWN
            if not has_phase or grade & 0x0F > _WORST_PHASE_GRADE:
                signals.append(Signal(satellite, code, range_m, math.nan, doppler_hz, float(cn0)))
                continue
            half_cycle = flags & _HALF_CYCLE_REMOVED
            self._locks[satellite, code] = lock_ms, half_cycle
            last = locks_before.get((satellite, code))
            slipped = last is None or lock_ms < max(last[0], 1) or half_cycle != last[1]
            signals.append(Signal(satellite, code, range_m, phase, doppler_hz, float(cn0), slipped))
        return Epoch(gps_time_s, tuple(signals))

    def sfrbx(self, payload: bytes) -> Ephemeris | Ionosphere | None:
        """What this subframe completes. Each ephemeris comes again about every 30 s."""
        if len(payload) < 8 or len(payload) != 8 + 4 * payload[4] or payload[0] not in _SYSTEMS:
            return None
        system, signal_id = _SYSTEMS[payload[0]], payload[2]
        satellite = f"{system}{payload[1]:02d}"
        words = struct.unpack_from(f"<{payload[4]}I", payload, 8)
        if system in "GJ" and len(words) == 10 and words[0] >> 24 != _LNAV_PREAMBLE:
            bits = _joined((word >> 6, 24) for word in words)
            if bits.unsigned(0, 8) != _LNAV_PREAMBLE:
                return None
            number, assemble = bits.unsigned(43, 3), _subframes.lnav_ephemeris
            if number == 4 and system == "G":
                return _subframes.lnav_ionosphere(bits)
        elif system == "E" and len(words) >= 8 and _is_inav_page(page := _joined32(words[:8])):
            bits = _joined([(page.unsigned(2, 112), 112), (page.unsigned(130, 16), 16)])
            number, assemble = bits.unsigned(0, 6), _subframes.inav_ephemeris
        elif system == "C" and len(words) == 10 and signal_id in _D1_SIGNALS:
            bits = _joined([(words[0] >> 4, 26), *((word >> 8, 22) for word in words[1:])])
            if bits.unsigned(0, 11) != _D1_PREAMBLE:
                return None
            number, assemble = bits.unsigned(15, 3), _subframes.d1_ephemeris
        else:
            return None
        frames = self._frames.setdefault(satellite, {})
        frames[number] = bits
        ephemeris = assemble(satellite, frames, self._gps_time_s) if self._gps_time_s else None
        if ephemeris:
            frames.clear()
        return ephemeris


def _joined(parts: Iterable[tuple[int, int]]) -> Bits:
    value = length = 0
    for part, width in parts:
        value = value << width | part & ((1 << width) - 1)
        length += width
    return Bits(value, length)


def _joined32(words: Iterable[int]) -> Bits:
    return _joined((word, 32) for word in words)


def _is_inav_page(page: Bits) -> bool:
    """A nominal even and odd page whose CRC-24Q is right."""
    if page.unsigned(0, 2) != 0b00 or page.unsigned(128, 2) != 0b10:
        return False
    remainder = page.unsigned(0, 114) << 106 | page.unsigned(128, 106)
    while remainder.bit_length() > 24:
        remainder ^= 0x1864CFB << (remainder.bit_length() - 25)
    return remainder == 0

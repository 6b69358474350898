"""Cuts a byte stream into NMEA sentences and UBX messages, wherever its reads happen to end."""

import re
from itertools import accumulate
from typing import NamedTuple

from gnss_fusion.receiver import _ubx

_MAX_SENTENCE_BYTES = 240  # The standard says 82, and precise receivers pass it.
_TEXT = rb"[ -#%%-)+-~]{0,%d}" % _MAX_SENTENCE_BYTES
_FRAME = re.compile(
    rb"\$(?P<body>[A-Z]%b)(?:\*(?P<sum>[0-9A-Fa-f]{2})|[\r\n])" % _TEXT
    + rb"|(?P<ubx>\xb5b)"
    + rb"|(?P<unfinished>(?:\$%b(?:\*[0-9A-Fa-f]?)?|\xb5)\Z)" % _TEXT
)
_UBX_HEAD_BYTES, _UBX_SUM_BYTES = 6, 2


class UbxMessage(NamedTuple):
    identity: tuple[int, int]
    payload: bytes


class Framer:
    """After a bad frame it looks again from the next byte, so the neighbours survive."""

    def __init__(self) -> None:
        self.corrupt_frames = 0
        self._unfinished = b""
        self._checked_types = {b"RMC"}  # The standard has always required this one's checksum.

    def feed(self, chunk: bytes, *, last: bool = False) -> list[str | UbxMessage]:
        """The frames that `chunk` completes. A sentence comes without its `$` and checksum."""
        data, self._unfinished = self._unfinished + chunk, b""
        frames: list[str | UbxMessage] = []
        position = 0
        while match := _FRAME.search(data, position):
            position = match.end()
            body, checksum, ubx, _ = match.groups()
            if body:
                if self._is_sound(body, checksum):
                    frames.append(body.decode("ascii"))
                else:
                    self.corrupt_frames += 1
                continue
            end = self._take_ubx(data, match.start(), frames) if ubx else None
            if end is None and not last:
                self._unfinished = data[match.start() :]
                break
            position = end or position
        return frames

    def _is_sound(self, body: bytes, checksum: bytes | None) -> bool:
        if checksum is None:  # Old receivers send none; from any other, it was lost.
            return body[2:5] not in self._checked_types
        self._checked_types.add(body[2:5])
        return _nmea_sum(body) == int(checksum, 16)

    def _take_ubx(self, data: bytes, start: int, frames: list[str | UbxMessage]) -> int | None:
        """Where to go on after the sync bytes at `start`, or None if more bytes are needed."""
        body = start + _UBX_HEAD_BYTES
        if len(data) < body:
            return None
        identity = data[start + 2], data[start + 3]
        length = int.from_bytes(data[start + 4 : body], "little")
        # Waiting for the end of a frame of no use, or of a damaged length, would only stall us.
        if not _ubx.is_wanted(identity, length):
            return start + 2
        end = body + length + _UBX_SUM_BYTES
        if len(data) < end:
            return None
        if _ubx_sum(data[start + 2 : body + length]) != data[body + length : end]:
            self.corrupt_frames += 1
            return start + 2
        frames.append(UbxMessage(identity, data[body : body + length]))
        return end


def _nmea_sum(body: bytes) -> int:
    """The XOR of up to 256 bytes, by folding one integer: several times faster than a loop."""
    value = int.from_bytes(body)
    for bits in (1024, 512, 256, 128, 64, 32, 16, 8):
        value ^= value >> bits
    return value & 0xFF


def _ubx_sum(body: bytes) -> bytes:
    return bytes((sum(body) & 0xFF, sum(accumulate(body)) & 0xFF))

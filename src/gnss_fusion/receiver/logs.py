"""Reads a saved log of any kind, told by its content: NMEA, UBX, a table or GPX."""

import logging
import math
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from gnss_fusion.receiver._calendar import DAY_S, is_dated
from gnss_fusion.receiver._table import table_fixes
from gnss_fusion.receiver.decoder import Decoder, Report
from gnss_fusion.receiver.fix import Fix
from idisra_core.errors import InputError
from idisra_core.tables import TableOptions
from idisra_core.text import decode, marked_encoding, open_bytes

_CHUNK_BYTES = 2**16
_MAX_HELD_REPORTS = 20_000
_RECEIVER_OUTPUT = re.compile(rb"\$[A-Z]{2}(GGA|RMC|GLL|GNS|GS[AV]),|\xb5b[\x01\x02]")
_log = logging.getLogger(__name__)


def read_fixes(
    path: Path, options: TableOptions | None = None, *, keep_no_fix: bool = False
) -> Iterator[Fix]:
    """The log's usable fixes in its own order. `keep_no_fix` adds the other epochs, as NONE."""
    for report in read_reports(path, options):
        if isinstance(report, Fix) and report.is_usable:
            yield report
        elif isinstance(report, Fix) and keep_no_fix:
            yield Fix.none(report.time_s, report.satellites)


def read_reports(
    path: Path,
    options: TableOptions | None = None,
    *,
    first_day: date | None = None,
    every_position: bool = False,
) -> Iterator[Report]:
    """All that the log holds, with the raw measurements of UBX.

    `first_day` dates a stream that has no dates, or whose dates are 1024 weeks out.
    For `every_position`, see `Decoder`.
    """
    options = options or TableOptions()
    decoder = Decoder(every_position=every_position)
    if first_day:
        decoder.calendar.today_s = datetime.combine(first_day, time(), UTC).timestamp()
    is_empty = True
    with open_bytes(path) as stream:
        for report in _reports(path, stream, options, decoder):
            is_empty = False
            yield report
    if is_empty:
        raise InputError(path, "", "holds no GNSS epochs")


def _reports(
    path: Path, stream: BinaryIO, options: TableOptions, decoder: Decoder
) -> Iterator[Report]:
    head = stream.read(_CHUNK_BYTES)
    encoding = marked_encoding(head)
    is_wide = encoding not in (None, "utf-8-sig")
    if encoding:
        head = head.decode(encoding, "ignore").encode()
    if head.lstrip().startswith(b"<") and b"<gpx" in head.lower():
        from gnss_fusion.receiver._gpx import gpx_fixes

        return gpx_fixes(path, stream, options.encoding)
    if not _RECEIVER_OUTPUT.search(head):
        return table_fixes(path, stream, options)
    chunks: Iterator[bytes]
    if is_wide:  # As PowerShell saves a redirected stream.
        chunks = map(str.encode, iter(partial(decode(path, stream).read, _CHUNK_BYTES), ""))
    else:
        stream.seek(0)
        chunks = iter(partial(stream.read, _CHUNK_BYTES), b"")
    return _dated(path, _decoded(path, chunks, decoder), decoder.calendar.today_s)


def _decoded(path: Path, chunks: Iterator[bytes], decoder: Decoder) -> Iterator[Report]:
    for chunk in chunks:
        yield from decoder.feed(chunk)
    yield from decoder.feed(b"", last=True)
    if decoder.bad_frames:
        _log.warning("%s: skipped %d corrupt sentences or messages", path, decoder.bad_frames)


def _dated(path: Path, reports: Iterator[Report], day_s: float | None) -> Iterator[Report]:
    """Gives the fixes that come before a stream's first date the date that follows them."""
    held: list[Report] = []
    shift_s = None
    for report in reports:
        held.append(report)
        if isinstance(report, Fix) and is_dated(report.time_s):
            shift_s = _shift_s(held)
            break
        if len(held) >= _MAX_HELD_REPORTS:
            break
    if shift_s is None and day_s is None and any(map(_is_position, held)):
        _log.warning("%s: has no date, so its times count from 1970-01-01", path)
    shift_s = (day_s or 0.0) if shift_s is None else shift_s
    for report in chain(held, reports):
        if not isinstance(report, Fix) or is_dated(report.time_s):
            yield report
        elif not math.isnan(report.time_s):
            yield report._replace(time_s=report.time_s + shift_s)


def _shift_s(held: list[Report]) -> float:
    """The whole days that bring the last undated fix just before the dated one that ends `held`."""
    *undated_s, dated_s = (
        each.time_s for each in held if isinstance(each, Fix) and not math.isnan(each.time_s)
    )
    return (dated_s + 60 - undated_s[-1]) // DAY_S * DAY_S if undated_s else 0.0


def _is_position(report: Report) -> bool:
    return isinstance(report, Fix) and report.is_usable

"""Fixes from the track points of a GPX file."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from gnss_fusion.receiver._table import kind_named
from gnss_fusion.receiver.fix import Fix, FixKind
from idisra_core.errors import InputError
from idisra_core.text import decode

_MAX_DEPTH = 64
_CHUNK_CHARS = 2**16


def gpx_fixes(path: Path, stream: BinaryIO, encoding: str | None) -> Iterator[Fix]:
    text = decode(path, stream, encoding)
    points = _TrackPoints(path)
    parser = XMLParser(target=points)
    chunk = text.read(_CHUNK_CHARS).lstrip()
    try:
        while chunk:
            parser.feed(chunk)
            yield from points.take()
            chunk = text.read(_CHUNK_CHARS)
        parser.close()
    except ParseError as error:
        cause = f"is not well-formed XML: {str(error).partition(':')[0]}"
        raise InputError(path, f"line {error.position[0]}", cause) from error
    except DefusedXmlException as error:
        raise InputError(path, "", "declares XML entities, which are not read") from error


class _TrackPoints:
    """A target for the XML parser that keeps only the point that is open."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._open_tags: list[str] = []
        self._values: dict[str, str] | None = None
        self._count = 0
        self._fixes: list[Fix] = []

    def take(self) -> list[Fix]:
        fixes, self._fixes = self._fixes, []
        return fixes

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition("}")[2].lower()
        if not self._open_tags and name != "gpx":
            raise InputError(self._path, "", f"is XML with the root <{name}>, and not GPX")
        self._open_tags.append(name)
        if len(self._open_tags) > _MAX_DEPTH:
            raise InputError(self._path, "", f"nests deeper than the limit of {_MAX_DEPTH}")
        if name == "trkpt":
            self._count += 1
            self._values = dict(attributes)

    def data(self, text: str) -> None:
        if self._values is not None:
            name = self._open_tags[-1]
            self._values[name] = (self._values.get(name, "") + text).lstrip()[:100]

    def end(self, _tag: str) -> None:
        if self._open_tags.pop() == "trkpt" and self._values is not None:
            self._fixes.append(self._fix(self._values))
            self._values = None

    def _fix(self, values: dict[str, str]) -> Fix:
        written = values.get("time", "").strip()
        try:
            moment = datetime.fromisoformat(written)
            time_s = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except ValueError:
            cause = f"{written!r} is not an ISO 8601 time" if written else "has no <time>"
            raise self._error(cause) from None
        lat, lon, above_sea_m, geoid_m, speed_mps, course_deg, hdop = (
            self._number(values, name)
            for name in ("lat", "lon", "ele", "geoidheight", "speed", "course", "hdop")
        )
        if lat is None or lon is None or abs(lat) > 90 or abs(lon) > 180:
            raise self._error("needs a lat from -90 to 90 and a lon from -180 to 180")
        kind = kind_named(values.get("fix", "").strip())
        if kind is FixKind.NONE:
            return Fix.none(time_s)
        height_m = None if above_sea_m is None or geoid_m is None else above_sea_m + geoid_m
        return Fix(
            time_s, lat, lon, height_m, kind, speed_mps=speed_mps, course_deg=course_deg, hdop=hdop
        )

    def _number(self, values: dict[str, str], name: str) -> float | None:
        written = values.get(name, "").strip()
        try:
            value = float(written.replace(",", ".") or "nan")
        except ValueError:
            raise self._error(f"{name} {written!r} is not a number") from None
        return value if math.isfinite(value) else None

    def _error(self, cause: str) -> InputError:
        return InputError(self._path, f"track point {self._count}", cause)

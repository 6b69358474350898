"""Fixes from a table, as other programs and our own `convert` write them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from gnss_fusion.receiver.fix import Fix, FixKind
from idisra_core.tables import LATITUDE, LONGITUDE, TIME, Column, Kind, Table, TableOptions


def _number(name: str, *aliases: str) -> Column:
    return Column(name, Kind.NUMBER, aliases, required=False)


_COLUMNS = (
    TIME,
    replace(LATITUDE, may_be_empty=True),
    replace(LONGITUDE, may_be_empty=True),
    Column("fix", aliases=("fix type", "position type", "pos type", "fix quality"), required=False),
    Column("solution_status", aliases=("sol status",), required=False),
    _number("height_m", "ellipsoidal height", "ellipsoid height", "hae"),
    _number("sigma_m", "accuracy", "horizontal accuracy", "hacc", "eph"),
    _number("sigma_east_m", "sde", "lon std dev"),
    _number("sigma_north_m", "sdn", "lat std dev"),
    _number("sigma_up_m", "sdu", "vertical accuracy", "vacc", "epv"),
    _number("speed_mps", "velocity", "ground speed", "sog"),
    _number("course_deg", "bearing", "cog"),
    _number("hdop"),
    _number("satellites", "sats", "num sv"),
)
# Ours, NovAtel's and common words. Numbers differ from maker to maker, and only 0 is agreed.
_KIND_WORDS = (
    (FixKind.NONE, re.compile(r"^(0(\.0*)?|none|no.?fix|no|invalid|void|false)$")),
    (FixKind.DEGRADED, re.compile(r"degraded")),
    (FixKind.DEAD_RECKONED, re.compile(r"propagated|dead|estimated|^(dr|ins)$")),
    (FixKind.RTK_FLOAT, re.compile(r"float")),
    (FixKind.RTK_FIXED, re.compile(r"(narrow|wide|l1).?int|rtk|^fixed$")),
    (FixKind.DIFFERENTIAL, re.compile(r"diff|dgps|dgnss|sbas|waas|egnos")),
)
_NO_SOLUTION = re.compile(
    r"insufficient|no.?convergence|singularity|cold.?start|invalid", re.IGNORECASE
)


def table_fixes(path: Path, stream: BinaryIO, options: TableOptions) -> Iterator[Fix]:
    for row in Table(path, stream, _COLUMNS, options):
        time_s, lat, lon, word, status, height_m, sigma_m, *rest = row.values
        east_m, north_m, up_m, speed_mps, course_deg, hdop, satellites = rest
        kind = FixKind.NONE if _NO_SOLUTION.search(status or "") else kind_named(word or "")
        if kind is FixKind.NONE or lat is None or lon is None or lat == lon == 0:
            yield Fix.none(time_s)
            continue
        east_m, north_m, up_m = map(_positive, (east_m or sigma_m, north_m or sigma_m, up_m))
        if speed_mps is not None and speed_mps < 0:  # Phones write -1 for unknown.
            speed_mps = None
        course_deg = None if course_deg is None or course_deg < 0 else course_deg % 360
        yield Fix(
            *(time_s, lat, lon, height_m, kind, east_m, north_m, up_m, speed_mps, course_deg),
            hdop=_positive(hdop),
            satellites=int(satellites) if satellites and 0 < satellites < 256 else None,
        )


@lru_cache(maxsize=64)
def kind_named(word: str) -> FixKind:
    """The kind that a log's word stands for. One that is not known claims no more than SINGLE."""
    kinds = (kind for kind, words in _KIND_WORDS if words.search(word.casefold()))
    return next(kinds, FixKind.SINGLE)


def _positive(value: float | None) -> float | None:
    return value if value is not None and value > 0 else None

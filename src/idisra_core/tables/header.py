"""Finds a table's header under any title, with its delimiter and the wanted columns."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from idisra_core.errors import InputError
from idisra_core.tables.columns import Column, plain

MAX_COLUMNS = 1024
_DELIMITERS = ",;\t|"
_MAX_HEADING_CHARS = 200


@dataclass(frozen=True, slots=True)
class Source:
    """Where a wanted column is in the file."""

    index: int
    remark: str
    """The unit or other words that follow the name in the heading."""


@dataclass(frozen=True, slots=True)
class Header:
    line: int
    delimiter: str
    headings: tuple[str, ...]
    sources: dict[str, Source]


def find_header(
    path: Path, lines: Sequence[str], columns: Sequence[Column], renames: Sequence[str] | None
) -> Header:
    """The first of `lines` that names every required column.

    `renames` are the --column flags, or None where there is no such flag.
    """
    chosen = _chosen_headings(path, columns, renames or ())
    nearest: Header | None = None
    for number, line in enumerate(lines, start=1):
        readings = [_read(number, line, mark, columns, chosen) for mark in _DELIMITERS]
        header = max(readings, key=_score)
        if header.sources and not _missing(header, columns, chosen):
            _check(path, header)
            return header
        if header.headings and (nearest is None or _score(header) > _score(nearest)):
            nearest = header
    if nearest is None:
        raise InputError(path, "", "is empty")
    name = (_missing(nearest, columns, chosen) or [columns[0].name])[0]
    found = ", ".join(repr(heading[:30]) for heading in nearest.headings[:15])
    remedy = "rename it" if renames is None else f"give --column {name}=HEADING"
    raise InputError(
        path,
        f"line {nearest.line}",
        f"no column {chosen.get(name, name)!r} among {found}; if it has another heading, {remedy}",
    )


def _chosen_headings(
    path: Path, columns: Sequence[Column], renames: Sequence[str]
) -> dict[str, str]:
    names = [column.name for column in columns]
    chosen = {}
    for rename in renames:
        name, _, heading = rename.partition("=")
        if name not in names or not heading:
            cause = f"expected NAME=HEADING, where NAME is one of {', '.join(names)}"
            raise InputError(path, f"--column {rename}", cause)
        chosen[name] = heading
    return chosen


def _read(
    number: int, line: str, delimiter: str, columns: Sequence[Column], chosen: dict[str, str]
) -> Header:
    # Programs often write their header as a comment, but a "#" alone heads the rows' numbers.
    text = re.sub(r"^\s*[#%]++(?![,;\t|])", "", line)
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = []
    headings = [cell.strip() for cell in cells]
    while headings and not headings[-1]:
        headings.pop()
    candidates = []
    for order, column in enumerate(columns):
        for index, heading in enumerate(headings[:MAX_COLUMNS]):
            if len(heading) > _MAX_HEADING_CHARS:
                continue
            if column.name not in chosen:
                if match := column.match(heading):
                    candidates.append((not column.required, match[0], order, index, match[1]))
            elif plain(heading) == plain(chosen[column.name]):
                candidates.append((False, -1, order, index, column.unit_in(heading)))
    sources: dict[str, Source] = {}
    for _, _, order, index, remark in sorted(candidates):
        if all(source.index != index for source in sources.values()):
            sources.setdefault(columns[order].name, Source(index, remark))
    return Header(number, delimiter, tuple(headings), sources)


def _score(header: Header) -> tuple[int, int]:
    return len(header.sources), len(header.headings)


def _missing(header: Header, columns: Sequence[Column], chosen: dict[str, str]) -> list[str]:
    needed = (column.name for column in columns if column.required or column.name in chosen)
    return [name for name in needed if name not in header.sources]


def _check(path: Path, header: Header) -> None:
    place = f"line {header.line}"
    if len(header.headings) > MAX_COLUMNS:
        raise InputError(path, place, f"has more than the limit of {MAX_COLUMNS} columns")
    headings = [plain(heading) for heading in header.headings]
    for source in header.sources.values():
        if headings.count(headings[source.index]) > 1:
            heading = header.headings[source.index]
            raise InputError(path, place, f"two columns are headed {heading!r}; rename one")

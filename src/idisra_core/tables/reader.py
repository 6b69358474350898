"""Streams a table's rows, with the wanted columns as values and the others as written."""

import csv
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from idisra_core.errors import InputError
from idisra_core.tables.columns import DATE, Column, Kind, is_unit, plain, unit_factor
from idisra_core.tables.header import Source, find_header
from idisra_core.tables.numbers import SWAPPED, Numbers, read_degrees
from idisra_core.tables.options import TableOptions
from idisra_core.tables.times import Times, read_clock, zone_named
from idisra_core.text import decode, open_bytes

_MAX_LINE_CHARS = 2**17
_MAX_TITLE_LINES = 100
_NO_VALUE = frozenset({"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "none"})
_RULE = re.compile(r"[-=_*+:|\s]*")
_COMPACT_CLOCK = re.compile(r"\d{6}([.,]\d+)?")
_ZONE_REMARK = re.compile(r"(?i:local|lokal|gps)|\b(?!UTC|GMT)[A-Z]{1,3}[TZ]\b|(UTC|GMT) ?[-+]")


@dataclass(slots=True)
class Row:
    line: int
    cells: list[str]
    """As written, one for each of `Table.headings`."""
    values: list[Any]
    """One for each wanted column, in their order. None where there is no value."""
    _positions: dict[str, int]

    def __getitem__(self, name: str) -> Any:
        return self.values[self._positions[name]]


@contextmanager
def open_table(
    path: Path, columns: Sequence[Column], options: TableOptions | None = None
) -> Iterator["Table"]:
    """Give no `options` for a table that no flag reaches, so that it is not sent to --column."""
    with open_bytes(path) as stream:
        yield Table(path, stream, columns, options)


class Table:
    """The rows of an open table, to be iterated. Memory does not grow with the file."""

    def __init__(
        self, path: Path, stream: BinaryIO, columns: Sequence[Column], options: TableOptions | None
    ) -> None:
        renames = options.column if options else None
        options = options or TableOptions()
        self.path = path
        self._text = decode(path, stream, options.encoding)
        self._columns = columns
        self._options = options
        wants_date = any(column.kind is Kind.TIME for column in columns)
        wants_date &= all(column.name != DATE.name for column in columns)
        top = list(itertools.islice(self._lines(), _MAX_TITLE_LINES))
        self._header = find_header(path, top, [*columns, DATE] if wants_date else columns, renames)
        self.headings = self._header.headings
        """The header as written."""
        self._sources = dict(self._header.sources)
        self._last_header_line = self._header.line
        self._take_units_row()
        if options.swap_lat_lon:
            self._swap_coordinates()
        self._numbers = Numbers(options.decimal, self._header.delimiter, self._number_cells)

    def __contains__(self, name: str) -> bool:
        """Whether the file has this wanted column."""
        return name in self._sources

    def __iter__(self) -> Iterator[Row]:
        positions = {column.name: position for position, column in enumerate(self._columns)}
        readers = [
            (position, self._sources[column.name].index, self._reader(column), column)
            for position, column in enumerate(self._columns)
            if column.name in self._sources
        ]
        date = self._sources.get(DATE.name)
        for line, cells in self._records():
            values: list[Any] = [None] * len(positions)
            for position, index, read, column in readers:
                cell = cells[index].strip()
                if date and column.kind is Kind.TIME:
                    cell = _dated(cell, cells[date.index])
                try:
                    if cell:
                        values[position] = read(cell)
                    elif column.required and not column.may_be_empty:
                        raise ValueError("is empty")
                except ValueError as error:
                    needed = column.required and not column.may_be_empty
                    if needed or cell.casefold() not in _NO_VALUE:
                        cause = f"{cell[:60]!r} {error}" if cell else str(error)
                        raise InputError(self.path, self._place(line, index), cause) from None
            yield Row(line, cells, values, positions)

    def error(self, row: Row, name: str, cause: str) -> InputError:
        """An error at one cell, for a value that is well written but that the caller refuses."""
        return InputError(self.path, self._place(row.line, self._sources[name].index), cause)

    def _place(self, line: int, index: int) -> str:
        return f"line {line}, column {self.headings[index]!r}"

    def _lines(self) -> Iterator[str]:
        self._text.seek(0)
        lines = iter(partial(self._text.readline, _MAX_LINE_CHARS), "")
        for number, line in enumerate(lines, start=1):
            if "\0" in line:
                raise InputError(self.path, f"line {number}", "has a zero byte, so is not text")
            if len(line) >= _MAX_LINE_CHARS:
                cause = f"is longer than the limit of {_MAX_LINE_CHARS} characters"
                raise InputError(self.path, f"line {number}", cause)
            yield line

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        """Each data row's line and cells. Skips blanks, rules, comments and repeated headers."""
        skipped, width = self._last_header_line, len(self.headings)
        ended: list[bool] = []
        lines = itertools.chain(
            itertools.islice(self._lines(), skipped, None), iter(lambda: ended.append(True), None)
        )
        reader = csv.reader(lines, delimiter=self._header.delimiter, skipinitialspace=True)
        next_line = skipped + 1
        try:
            for cells in reader:
                line, next_line = next_line, skipped + reader.line_num + 1
                if ended:  # Only an open quote makes the reader look past the last line.
                    raise InputError(self.path, f"line {line}", "a quote is never closed")
                first = cells[0] if cells else ""
                if not first[:1].isalnum() and _is_filler(cells, width):
                    continue
                if len(cells) != width:
                    cells = self._fitted(line, cells)  # noqa: PLW2901
                if first != self.headings[0] or tuple(map(str.strip, cells)) != self.headings:
                    yield line, cells
        except csv.Error as error:
            raise InputError(self.path, f"line {next_line}", "a quote is never closed") from error

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.headings)
        if "".join(cells[width:]).strip():
            raise InputError(
                self.path,
                f"line {line}",
                f"has {len(cells)} cells under {width} headings; "
                f"a cell that holds {self._header.delimiter!r} needs quotes",
            )
        return (cells + [""] * width)[:width]

    def _look_ahead(self) -> Iterator[list[str]]:
        """Every row, to settle an ambiguous cell, leaving the file where it was."""
        position = self._text.tell()
        try:
            yield from (cells for _, cells in self._records())
        finally:
            self._text.seek(position)

    def _number_cells(self) -> Iterator[str]:
        kinds = (Kind.NUMBER, Kind.CLOCK, Kind.LATITUDE, Kind.LONGITUDE)
        names = [each.name for each in self._columns if each.kind in kinds and each.name in self]
        indexes = [self._sources[name].index for name in names]
        return (cells[index].strip() for cells in self._look_ahead() for index in indexes)

    def _time_cells(self, index: int) -> Iterator[str]:
        date = self._sources.get(DATE.name)
        for cells in self._look_ahead():
            yield _dated(cells[index].strip(), cells[date.index] if date else "")

    def _take_units_row(self) -> None:
        line, cells = next(self._records(), (0, []))
        if any(map(is_unit, cells)) and not any(re.search(r"\d", cell) for cell in cells):
            self._last_header_line = line
            for name, source in self._sources.items():
                remark = source.remark or cells[source.index].strip("-()[] ")
                self._sources[name] = replace(source, remark=remark)

    def _swap_coordinates(self) -> None:
        kinds = (Kind.LATITUDE, Kind.LONGITUDE)
        names = [each.name for each in self._columns if each.kind in kinds and each.name in self]
        self._sources |= zip(names, [self._sources[name] for name in reversed(names)], strict=True)

    def _reader(self, column: Column) -> Callable[[str], Any]:
        source = self._sources[column.name]
        unit = column.unit
        factor = unit_factor(source.remark, unit)
        match column.kind:
            case Kind.TEXT:
                return _read_text
            case Kind.TIME:
                return self._times(source, factor).read
            case Kind.CLOCK:
                return partial(self._read_clock, factor)
            case Kind.LATITUDE:
                return partial(_read_coordinate, "NS", 90, factor or 1.0)
            case Kind.LONGITUDE:
                return partial(_read_coordinate, "EW", 180, factor or 1.0)
        if unit and factor is None and plain(source.remark):
            place = self._place(self._header.line, source.index)
            raise InputError(self.path, place, f"{source.remark!r} does not convert to {unit}")
        return partial(self._numbers.read, unit=unit, factor=factor or 1.0)

    def _times(self, source: Source, unit_s: float | None) -> Times:
        name = self._options.timezone
        if name is None and _ZONE_REMARK.search(source.remark):
            place = self._place(self._header.line, source.index)
            raise InputError(self.path, place, "is not in UTC; give its zone with --timezone")
        try:
            zone = zone_named(name) if name else UTC
        except ValueError as error:
            raise InputError(self.path, "--timezone", str(error)) from None
        return Times(self._options, zone, unit_s, partial(self._time_cells, source.index))

    def _read_clock(self, factor: float | None, cell: str) -> float:
        if (clock_s := read_clock(cell)) is not None:
            return clock_s
        # Taken as seconds, 0803, 8.03 and a spreadsheet's 0.335 would all be just after midnight.
        if ":" in cell or (factor is None and cell[-1].isdigit()):
            raise ValueError("is not a time of day such as 08:03, and names no unit such as s")
        return self._numbers.read(cell, "s", factor or 1.0)


def _is_filler(cells: list[str], width: int) -> bool:
    joined = "".join(cells).strip()
    is_comment = joined.startswith("#") and (len(cells) < width or joined.startswith("# "))
    return is_comment or _RULE.fullmatch(joined) is not None


def _dated(cell: str, date: str) -> str:
    if date and _COMPACT_CLOCK.fullmatch(cell):
        cell = f"{cell[:2]}:{cell[2:4]}:{cell[4:]}"
    return f"{date.strip()} {cell}".lstrip() if ":" in cell[:3] else cell


def _read_text(cell: str) -> str:
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell)


def _read_coordinate(hemispheres: str, limit_deg: float, factor: float, cell: str) -> float:
    degrees = read_degrees(cell, hemispheres, factor)
    if abs(degrees) > limit_deg:
        raise ValueError(SWAPPED if abs(degrees) <= 180 else "is out of range for degrees")
    return degrees

"""Numbers and angles as people write them. A cell that cannot be read raises ValueError."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

from idisra_core.tables.columns import unit_factor
from idisra_core.tables.options import DecimalMark

_NUMBER = re.compile(r"([-+]?[\d.,' ]*\d[.,]?(?:[eE][-+]?\d+)?) ?([^\d]*)", re.ASCII)
_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLINGS = {
    DecimalMark.POINT: re.compile(r"[-+]?([1-9]\d{0,2}([,' ]\d{3})+|\d*)(\.\d*)?([eE][-+]?\d+)?"),
    DecimalMark.COMMA: re.compile(r"[-+]?([1-9]\d{0,2}([.' ]\d{3})+|\d*)(,\d*)?([eE][-+]?\d+)?"),
}
_TO_PYTHON = {
    DecimalMark.POINT: str.maketrans("", "", ",' "),
    DecimalMark.COMMA: str.maketrans(",", ".", ".' "),
}
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(rf"([-+]?){_PART}(?:[°o: ] ?{_PART}(?:[': ] ?{_PART})?)?[°o'\"]*")
_LOOKALIKES = str.maketrans("\u2212\u2013\u2019\u2032\u201d", "--''\"")


def normalised(cell: str) -> str:
    """`cell` with typographic minus signs, quotes, spaces and digits made plain."""
    if cell.isascii():
        return cell
    return unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES)


class Numbers:
    """Reads the numbers of one table. `1,234` takes its meaning from the table's other numbers."""

    def __init__(
        self, mark: DecimalMark | None, delimiter: str, all_cells: Callable[[], Iterable[str]]
    ) -> None:
        self._mark = mark
        self._delimiter = delimiter
        self._all_cells = all_cells
        self._point_is_decimal = mark is DecimalMark.POINT or (mark is None and delimiter == ",")

    def read(self, cell: str, unit: str = "", factor: float = 1.0) -> float:
        """The value in `unit`. `factor` converts a cell that names no unit of its own."""
        # Only a mark that has three digits after it can be a thousands mark.
        fourth_last = cell[-4:-3]
        is_plain = fourth_last != "," and (self._point_is_decimal or fourth_last != ".")
        if is_plain and "_" not in cell:
            try:
                return _finite(float(cell.replace(",", "."))) * factor
            except ValueError:
                pass
        match = _NUMBER.fullmatch(normalised(cell))
        if match is None:
            raise ValueError("is not a number")
        digits, written_unit = match.groups()
        own_factor = unit_factor(written_unit, unit) if written_unit else factor
        if own_factor is None:
            raise ValueError(f"is not a number in {unit}" if unit else "is not a number")
        marks = _marks_that_fit(digits)
        if not marks:
            raise ValueError("is not a number")
        mark = self._settled_mark(digits) if _EITHER_MARK.fullmatch(digits) else marks[0]
        return _finite(float(digits.translate(_TO_PYTHON[mark])) * own_factor)

    def _settled_mark(self, digits: str) -> DecimalMark:
        if self._mark is None:
            fits = (_marks_that_fit(normalised(cell)) for cell in self._all_cells())
            shown = {marks[0] for marks in fits if len(marks) == 1}
            if not shown and (self._delimiter == ";") == ("," in digits):
                # Semicolons go with decimal commas, and other delimiters with points.
                shown = {DecimalMark.COMMA if "," in digits else DecimalMark.POINT}
            if len(shown) != 1:
                raise ValueError(
                    "may have a decimal mark or a thousands mark; "
                    "give --decimal point or --decimal comma"
                )
            self._mark = shown.pop()
        return self._mark


def read_degrees(cell: str, hemispheres: str, factor: float = 1.0) -> float:
    """An angle, as 50.5, 50,5°, N 50.5 or 50°30'00"N. `hemispheres` is "NS" or "EW"."""
    try:
        return _finite(float(cell.replace(",", "."))) * factor
    except ValueError:
        text = normalised(cell).removesuffix("deg")
    letter = next((end for end in (text[:1], text[-1:]) if end.isalpha() and end != "o"), "")
    match = _SEXAGESIMAL.fullmatch(text.replace(letter, "", 1).strip())
    if match is None or (letter and match[1]):
        raise ValueError("is not an angle in degrees")
    if letter.upper() not in hemispheres:
        swapped = letter.upper() in "NSEW"
        raise ValueError(SWAPPED if swapped else "is not an angle in degrees")
    degrees, minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0")[1:])
    if minutes >= 60 or seconds >= 60:
        raise ValueError("has 60 or more minutes or seconds")
    negative = match[1] == "-" or letter.upper() == hemispheres[1]
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


SWAPPED = "is out of range; if latitude and longitude are swapped, give --swap-lat-lon"


def _marks_that_fit(digits: str) -> list[DecimalMark]:
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)]


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError("is not a finite number")
    return value

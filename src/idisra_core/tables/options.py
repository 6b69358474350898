"""What a user can say about a table that the file itself leaves open."""

from dataclasses import dataclass
from enum import StrEnum


class DateOrder(StrEnum):
    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"
    YEAR_FIRST = "ymd"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class TimeNumbers(StrEnum):
    SECONDS = "seconds"
    SPREADSHEET = "spreadsheet"


@dataclass(frozen=True, slots=True)
class TableOptions:
    """Each field is one flag. None means: tell from the file, or stop and name the flag."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    time_numbers: TimeNumbers | None = None
    timezone: str | None = None
    encoding: str | None = None
    swap_lat_lon: bool = False
    column: tuple[str, ...] = ()
    """Entries of the form NAME=HEADING."""

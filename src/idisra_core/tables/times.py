"""Dates and times as people write them. A cell that cannot be read raises ValueError."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from idisra_core.tables.numbers import normalised
from idisra_core.tables.options import DateOrder, TableOptions, TimeNumbers

_LATEST_S = datetime(2200, 1, 1, tzinfo=UTC).timestamp()
_UNIX_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_SPREADSHEET_DAYS = (29221, 73051)  # 1980 to 2100
_NOT_A_TIME = "is not a date and time such as 2024-01-31T12:30:00"

_CLOCK = r"(\d{1,3}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
_PLAIN_CLOCK = re.compile(r"([01]\d|2[0-3]):[0-5]\d(:[0-5]\d([.,]\d+)?)?", re.ASCII)
_CLOCK_ONLY = re.compile(_CLOCK, re.IGNORECASE)
_DATE_AND_CLOCK = re.compile(rf"(.*?)(?:[ ,]+at |[ ,T_]+){_CLOCK} ?(.*)", re.IGNORECASE)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d\d?):?(\d\d)?")
_NUMBER = re.compile(r"\d+([.,]\d*)?([eE][-+]?\d+)?")
_DATE_PARTS = re.compile(r"(\d+)(?:st|nd|rd|th)?|([^\W\d]+)")
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1}
_ZONE_HOURS |= {"MESZ": 2, "EET": 2, "EEST": 3, "JST": 9}
_MONTH_NAMES = (  # English, German, Dutch and French. Any start of three letters or more counts.
    "january januar januari janvier",
    "february februar februari février",
    "march märz mrz maart mrt mars",
    "april avril",
    "may mai mei",
    "june juni juin",
    "july juli juillet",
    "august augustus août",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre",
)


def zone_named(name: str) -> tzinfo:
    """A zone from its IANA name, a common abbreviation, or an offset such as +01:00."""
    if name.upper() in _ZONE_HOURS:
        return timezone(timedelta(hours=_ZONE_HOURS[name.upper()]))
    if offset := _OFFSET.fullmatch(name):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-shift if offset[1] == "-" else shift)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"has the unknown time zone {name!r}") from None


def read_clock(cell: str) -> float | None:
    """Seconds since midnight, or None if `cell` is not a time of day. Hours may pass 24."""
    match = _CLOCK_ONLY.fullmatch(normalised(cell))
    return _clock_s(*match.groups()) if match else None


def read_moment(text: str) -> datetime:
    """A date and time that stands alone, so that nothing settles its day and month."""
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    match = _DATE_AND_CLOCK.fullmatch(text := normalised(text))
    days = set(_readings(match[1] if match else text).values())
    if len(days) != 1:
        raise ValueError(_NOT_A_TIME)
    try:
        return _on_day(days.pop(), match)
    except OverflowError:
        raise ValueError(_NOT_A_TIME) from None


class Times:
    """Reads one column of moments. `01/02/2024` takes its meaning from the column's others."""

    def __init__(
        self,
        options: TableOptions,
        zone: tzinfo,
        unit_s: float | None,
        all_cells: Callable[[], Iterable[str]],
    ) -> None:
        self._order = options.date_order
        self._numbers = options.time_numbers
        self._zone = zone
        self._unit_s = unit_s
        self._all_cells = all_cells
        self._previous_s: float | None = None
        self._last_day: tuple[str | None, date] = None, date.min

    def read(self, cell: str) -> float:
        try:
            # A number can pass for ISO 8601's basic form, which has no dashes.
            moment = datetime.fromisoformat(cell) if cell[4:5] == "-" or "T" in cell else None
        except ValueError:
            moment = None
        try:
            time_s = self._unix_s(moment) if moment else self._spelled(normalised(cell))
        except OverflowError:
            raise ValueError(_NOT_A_TIME) from None
        if not 0 <= time_s < _LATEST_S:
            raise ValueError("is not between 1970 and 2200")
        self._previous_s = time_s
        return time_s

    def _spelled(self, cell: str) -> float:
        # A log has few dates and many rows, so the commonest form skips the general pattern.
        written_day, _, clock = cell.rpartition(" ")
        if written_day == self._last_day[0] and _PLAIN_CLOCK.fullmatch(clock):
            return self._unix_s(datetime.combine(self._last_day[1], time.fromisoformat(clock)))
        if _NUMBER.fullmatch(cell):
            return self._numeric(cell)
        if _CLOCK_ONLY.fullmatch(cell):
            raise ValueError("has no date; add it, or a column headed 'date'")
        match = _DATE_AND_CLOCK.fullmatch(cell)
        day = self._date(match[1] if match else cell)
        self._last_day = match[1] if match else None, day
        return self._unix_s(_on_day(day, match))

    def _unix_s(self, moment: datetime) -> float:
        if isinstance(moment.tzinfo, timezone):
            return moment.timestamp()
        if moment.tzinfo is None and self._zone is UTC:
            return (moment - _UNIX_EPOCH).total_seconds()
        moment = moment.replace(tzinfo=moment.tzinfo or self._zone)
        first_s, second_s = moment.timestamp(), moment.replace(fold=1).timestamp()
        if first_s == second_s:
            return first_s
        if first_s > second_s:
            raise ValueError(f"is in the hour that {moment.tzinfo} skips; check --timezone")
        # The hour that repeats in autumn: a log is in its second pass once it has stepped back.
        if self._previous_s is None:
            raise ValueError(f"happens twice in {moment.tzinfo}; give --timezone as an offset")
        return second_s if first_s < self._previous_s - 60 else first_s

    def _numeric(self, cell: str) -> float:
        value = float(cell.replace(",", "."))
        if self._unit_s is not None:
            return value * self._unit_s
        if cell.isdigit() and len(cell) == 14 and cell.startswith(("19", "20")):
            return self._unix_s(datetime.fromisoformat(f"{cell[:8]}T{cell[8:]}"))
        if value >= 1e8:
            return value / next((per_s for per_s in (1, 1e3, 1e6) if value < 1e11 * per_s), 1e9)
        if self._numbers is None:
            cells = filter(_NUMBER.fullmatch, self._all_cells())
            values = (float(each.replace(",", ".")) for each in cells)
            if all(_SPREADSHEET_DAYS[0] <= each < _SPREADSHEET_DAYS[1] for each in values):
                raise ValueError(
                    "may count seconds or a spreadsheet's days; "
                    "give --time-numbers seconds or --time-numbers spreadsheet"
                )
            self._numbers = TimeNumbers.SECONDS
        if self._numbers is TimeNumbers.SECONDS:
            return value
        return self._unix_s(_SPREADSHEET_EPOCH + timedelta(seconds=round(value * 86400, 3)))

    def _date(self, text: str) -> date:
        readings = _readings(text)
        if not readings:
            raise ValueError(_NOT_A_TIME)
        if None in readings:
            return readings[None]
        if self._order is None:
            self._order = self._settled_order(readings)
        if self._order not in readings:
            raise ValueError(f"is no date in the order {self._order}; check --date-order")
        return readings[self._order]

    def _settled_order(self, first: dict[DateOrder | None, date]) -> DateOrder:
        orders = [order for order in DateOrder if order in first]
        differ = False
        for cell in self._all_cells():
            match = _DATE_AND_CLOCK.fullmatch(cell := normalised(cell))
            readings = _readings(match[1] if match else cell)
            orders = [order for order in orders if order in readings] or orders
            if len(orders) == 1:
                return orders[0]
            differ = differ or len({readings.get(order) for order in orders}) > 1
        if differ:
            flags = " or ".join(f"--date-order {order}" for order in orders)
            raise ValueError(f"does not show which is the day and which the month; give {flags}")
        return orders[0]


def _on_day(day: date, match: re.Match[str] | None) -> datetime:
    """With the clock and the zone from a match of `_DATE_AND_CLOCK`, or else at midnight."""
    clock_s = _clock_s(*match.groups()[1:5]) if match else 0.0
    if clock_s > 86400:
        raise ValueError("has an hour past 24")
    zone = zone_named(match[6]) if match and match[6] else None
    return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(seconds=clock_s)


def _clock_s(hours: str, minutes: str, seconds: str | None, half: str | None) -> float:
    hour, minute, second = int(hours), int(minutes), float((seconds or "0").replace(",", "."))
    if minute >= 60 or second >= 61 or (half and hour > 12):
        raise ValueError("is not a time of day")
    if half:
        hour = hour % 12 + (12 if half in "pP" else 0)
    return hour * 3600 + minute * 60 + second


@lru_cache(maxsize=1024)
def _readings(text: str) -> dict[DateOrder | None, date]:
    """The dates that `text` can mean, by order; the key is None if no order is needed."""
    parts = _DATE_PARTS.findall(text)
    numbers = [digits for digits, _ in parts if digits]
    months = [month for _, word in parts if (month := _month(word))]
    options: dict[DateOrder | None, tuple[str, str, str]] = {}
    if len(numbers) == 2 and months:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        options[None] = year, str(months[-1]), day
    elif len(numbers) == 1 and len(text) == len(numbers[0]) == 8:
        options[None] = text[:4], text[4:6], text[6:]
    elif len(numbers) == 3 and ":" not in text:
        first, second, third = numbers
        if len(first) == 4:
            options[None] = first, second, third
        else:
            options[DateOrder.DAY_FIRST] = third, second, first
            if "." not in text:  # Those who write dots put the day first.
                options[DateOrder.MONTH_FIRST] = third, first, second
                options[DateOrder.YEAR_FIRST] = first, second, third
    dates = {order: _valid_date(*option) for order, option in options.items()}
    return {order: valid for order, valid in dates.items() if valid}


def _valid_date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 80 else 2000
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def _month(word: str) -> int | None:
    start = word.casefold()
    months = [
        month
        for month, names in enumerate(_MONTH_NAMES, start=1)
        if any(name.startswith(start) for name in names.split())
    ]
    return months[0] if len(start) >= 3 and len(months) == 1 else None

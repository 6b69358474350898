"""What a reader wants from a table, and the headings and units that people write for it."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto


class Kind(Enum):
    TEXT = auto()
    """A `str`, trimmed."""
    NUMBER = auto()
    """A finite `float`, in the unit that ends the column's name."""
    TIME = auto()
    """A moment, as Unix seconds. A `date` column beside a time of day is used."""
    CLOCK = auto()
    """A time of day or a duration (12:30, 25:10:05, 90 s), as seconds."""
    LATITUDE = auto()
    LONGITUDE = auto()


@dataclass(frozen=True, slots=True)
class Column:
    """A wanted column. Where several headings match, `name` wins, then `aliases` in order."""

    name: str
    kind: Kind = Kind.TEXT
    aliases: tuple[str, ...] = ()
    required: bool = True
    """Whether the table must have the column."""
    may_be_empty: bool = False
    """Whether a required column may have empty cells. An empty cell reads as None."""

    @property
    def unit(self) -> str:
        if self.kind in (Kind.LATITUDE, Kind.LONGITUDE):
            return "deg"
        if self.kind in (Kind.TIME, Kind.CLOCK):
            return "s"
        stem, _, suffix = self.name.rpartition("_")
        return suffix if self.kind is Kind.NUMBER and stem and suffix in _UNITS else ""

    def match(self, heading: str) -> tuple[int, str] | None:
        """If `heading` means this column: its rank (0 is best) and its unit or remark."""
        names = [plain(self.name), *map(plain, self.aliases)]
        if self.unit:
            names.insert(1, plain(self.name.removesuffix("_" + self.unit)))
        readings = [(heading, "")]
        if bracketed := _BRACKETED.fullmatch(heading):
            readings.insert(0, (bracketed[1], bracketed[2]))
        words = re.split(r"[\s_]+", heading.strip())
        if len(words) > 1 and unit_factor(words[-1], self.unit) is not None:
            readings.insert(0, (" ".join(words[:-1]).removesuffix(" in"), words[-1]))
        for stem, remark in readings:
            if plain(stem) in names:
                return names.index(plain(stem)), remark
        return None

    def unit_in(self, heading: str) -> str:
        """The unit of this column that ends `heading`, whatever name comes before it."""
        last_word = re.split(r"[\s_(\[]+", heading.strip())[-1]
        return last_word if unit_factor(last_word, self.unit) is not None else ""


TIME = Column(
    "time",
    Kind.TIME,
    (
        *("timestamp", "datetime", "date and time", "utc", "time utc", "utc time"),
        *("timestamp utc", "datetime utc", "unix time", "epoch", "event time", "recorded at"),
        *("zeitstempel", "zeit", "uhrzeit", "tijd", "tijdstip", "heure", "horodatage", "t"),
        *("date", "datum"),
    ),
)
DATE = Column("date", aliases=("datum", "day", "utc date", "date utc"), required=False)
LATITUDE = Column(
    "lat", Kind.LATITUDE, ("latitude", "gps lat", "gps latitude", "breite", "breitengrad")
)
LONGITUDE = Column(
    "lon",
    Kind.LONGITUDE,
    ("longitude", "lng", "long", "gps lon", "gps longitude", "längengrad", "laengengrad"),
)

_BRACKETED = re.compile(r"(.+?)[(\[（]([^()\[\]]*)[)\]）]\s*", re.DOTALL)


def _spellings(factors: dict[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in factors.items() for word in words.split()}


_UNITS = {
    "m": _spellings(
        {"m metre metres meter meters": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft feet": 0.3048}
    ),
    "mps": _spellings(
        {"mps m/s": 1, "kmh km/h kph kmph": 1 / 3.6, "mph": 0.44704, "kn kt knots": 1852 / 3600}
    ),
    "s": _spellings({"s sec secs seconds": 1, "ms": 1e-3, "min mins minutes": 60, "h": 3600}),
    "deg": _spellings({"deg degree degrees ° dd": 1, "rad": 57.29577951308232}),
}


def unit_factor(written: str, unit: str) -> float | None:
    """What turns a value in the `written` unit into `unit`; None if they do not convert."""
    return _UNITS.get(unit, {}).get(written.strip("()[] ").casefold())


def is_unit(written: str) -> bool:
    return any(unit_factor(written, unit) is not None for unit in _UNITS)


def plain(heading: str) -> str:
    """A heading without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading).casefold()))

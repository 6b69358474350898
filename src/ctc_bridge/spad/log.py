"""Feeds the detector from a control system's event log."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice
from math import inf, nan
from pathlib import Path
from typing import TypeVar

from ctc_bridge.spad.approach import Position
from ctc_bridge.spad.detector import Detector
from ctc_bridge.spad.territory import Territory
from idisra_core.tables import TIME, Column, Kind, Row, Table, TableOptions, open_table
from idisra_core.yaml_file import suggestion

_T = TypeVar("_T")

REORDERED_ROWS = 100
"""A row may stand this far from its place in time. More would not fit the processor's cache."""

_COLUMNS = (
    TIME,
    Column("event", aliases=("kind", "type", "event type")),
    Column("subject", aliases=("element", "object", "id")),
    Column("state", aliases=("value", "status"), may_be_empty=True),
    Column("train", aliases=("train number", "number", "headcode"), required=False),
    Column("distance_m", Kind.NUMBER, required=False),
    Column("bound_m", Kind.NUMBER, required=False),
    Column("speed_mps", Kind.NUMBER, required=False),
)


def _words(yes: str, no: str) -> dict[str, bool]:
    return dict.fromkeys(yes.split(), True) | dict.fromkeys(no.split(), False)


_AT_STOP = _words("stop red danger", "proceed caution preliminary_caution green yellow clear")
_OCCUPIED = _words("occupied", "clear free vacant")
_RESERVED = _words("locked reserved", "free released")
_FAILED = _words("failed", "restored")
_GRANTED = _words("granted", "withdrawn")
_DISABLED = _words("disabled", "enabled")
_POSITIONS = {"normal": 0, "reverse": 1, "undetected": -1}


class _CellError(Exception):
    def __init__(self, column: str, cause: str) -> None:
        super().__init__(column, cause)
        self.column, self.cause = column, cause


class _UnknownError(Exception):
    """A name that the line does not have. Its message is made only if it is shown."""

    def __init__(self, column: str, name: str, what: str, known: Mapping[str, object]) -> None:
        super().__init__(column, name)
        self.column, self.name, self.what, self.known = column, name, what, known


class LogReader:
    def __init__(self, territory: Territory, detector: Detector, *, skip_unknown: bool) -> None:
        self._detector = detector
        self._skip_unknown = skip_unknown
        self._has_positions = False
        self.skipped = 0
        self.first_skipped = ""

        line, layout = territory.line, territory.layout
        self._signals = {signal: signal for signal in line.signals}
        self._points = territory.points
        self._stations = {it.id: territory.station_of[it.address] for it in line.signals.values()}
        self._stations |= {station: station for station in line.stations}
        self._sections = {section: section for section in layout.sections}
        for post in territory.posts.values():
            for side, section in (("before", post.before), ("beyond", post.beyond)):
                if section:
                    self._sections |= {section: section, f"{side}:{post.signal}": section}
        self._events: dict[str, Callable[[Row, str, str, str], None]] = {
            "signal": self._signal,
            "section": self._section,
            "train": self._train,
            "point": self._point,
            "lock": self._lock,
            "power": self._power,
            "authority": self._authority,
            "position": self._position,
        }
        self.read = dict.fromkeys(self._events, 0)
        """The rows that were used, by event."""

    def run(self, path: Path, options: TableOptions) -> None:
        advance, events, read = self._detector.advance, self._events, self.read
        with open_table(path, _COLUMNS, options) as table:
            self._has_positions = "distance_m" in table and "bound_m" in table
            for row in chain.from_iterable(_in_time_order(table)):
                time_s, event, subject, state, train, _, _, _ = row.values
                advance(time_s)
                try:
                    if (event := event.lower()) not in events:
                        raise _UnknownError("event", event, "an event", events)
                    events[event](row, subject, state.lower() if state else "", train or "")
                except _CellError as error:
                    raise table.error(row, error.column, error.cause) from None
                except _UnknownError as error:
                    self._meet_unknown(table, row, error)
                else:
                    read[event] += 1
        self._detector.finish()

    def _meet_unknown(self, table: Table, row: Row, error: _UnknownError) -> None:
        cause = f"{error.name[:60]!r} is not {error.what}"
        if not self._skip_unknown:
            cause += f"{suggestion(error.name, error.known)}; --skip-unknown passes over such rows"
            raise table.error(row, error.column, cause) from None
        self.skipped += 1
        self.first_skipped = self.first_skipped or f"line {row.line}: {cause}"

    def _signal(self, _: Row, subject: str, state: str, __: str) -> None:
        signal = _find(subject, self._signals, "a signal of the line")
        self._detector.signal(signal, at_stop=_state(state, _AT_STOP))

    def _section(self, _: Row, subject: str, state: str, train: str) -> None:
        section = self._find_section(subject)
        if not _state(state, _OCCUPIED):
            self._detector.clear(section)
            return
        if train:
            self._detector.describe(section, train)
        self._detector.occupy(section)

    def _train(self, _: Row, subject: str, __: str, train: str) -> None:
        section = self._find_section(subject)
        if not train:
            raise _CellError("event", "a train event needs a number in the column 'train'")
        self._detector.describe(section, train)

    def _point(self, _: Row, subject: str, state: str, __: str) -> None:
        point = _find(subject, self._points, "a switch or slip of the line")
        if state in _DISABLED:
            self._detector.disable(point.id, disabled=_DISABLED[state])
        elif state in _POSITIONS:
            self._detector.point(point.id, _POSITIONS[state])
        else:
            paths = {str(index): index for index in range(len(point.paths))}
            self._detector.point(point.id, _state(state, {**_POSITIONS, **_DISABLED, **paths}))

    def _lock(self, _: Row, subject: str, state: str, train: str) -> None:
        section = self._find_section(subject)
        self._detector.reserve(section, train, reserved=_state(state, _RESERVED))

    def _power(self, _: Row, subject: str, state: str, __: str) -> None:
        station = _find(subject, self._stations, "a station or signal of the line")
        self._detector.power(station, failed=_state(state, _FAILED))

    def _authority(self, _: Row, subject: str, state: str, train: str) -> None:
        signal = _find(subject, self._signals, "a signal of the line")
        self._detector.authorise(signal, train, granted=_state(state, _GRANTED))

    def _position(self, row: Row, subject: str, _: str, train: str) -> None:
        signal = _find(subject, self._signals, "a signal of the line")
        distance_m, bound_m, speed_mps = row.values[5:]
        if not self._has_positions:
            raise _CellError("event", "a position needs the columns distance_m and bound_m")
        if distance_m is None or bound_m is None:
            return  # The train does not know where it is.
        if bound_m < 0:
            raise _CellError("bound_m", "should not be negative")
        speed_mps = nan if speed_mps is None else abs(speed_mps)
        self._detector.locate(
            signal, train, Position(row.values[0], distance_m, bound_m, speed_mps)
        )

    def _find_section(self, name: str) -> str:
        return _find(name, self._sections, "one of the sections that --list-sections shows")


def _find(name: str, known: Mapping[str, _T], what: str) -> _T:
    try:
        return known[name]
    except KeyError:
        raise _UnknownError("subject", name, what, known) from None


def _state(word: str, meanings: Mapping[str, _T]) -> _T:
    try:
        return meanings[word]
    except KeyError:
        raise _CellError("state", f"{word[:60]!r} is none of {', '.join(meanings)}") from None


def _in_time_order(table: Table) -> Iterator[list[Row]]:
    """The rows, in batches. Those of the same time keep their order."""
    rows, given_s = iter(table), -inf
    waiting: list[Row] = []
    while more := list(islice(rows, REORDERED_ROWS)):
        waiting += more
        waiting.sort(key=lambda row: row.values[0])
        if waiting[0].values[0] < given_s:
            cause = f"is earlier than over {REORDERED_ROWS} rows above it; sort the log by time"
            raise table.error(waiting[0], TIME.name, cause)
        if ready := waiting[:-REORDERED_ROWS]:
            del waiting[:-REORDERED_ROWS]
            given_s = ready[-1].values[0]
            yield ready
    yield waiting

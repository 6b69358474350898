"""The timetable, from a CSV file with a row for each train at each station."""

from collections.abc import Mapping, Sequence
from datetime import datetime, time, timedelta
from math import isfinite, nan
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from idisra.msg import Command
from idisra_core.errors import InputError
from idisra_core.line.model import Line
from idisra_core.tables import Column, Kind, Row, Table, open_table
from idisra_core.yaml_file import suggestion

_COLUMNS = [
    Column("train", aliases=("number", "train number", "headcode", "zug", "zugnummer")),
    Column("station", aliases=("stop", "location", "bahnhof")),
    Column("arrival", Kind.CLOCK, ("arr", "arrival time", "ankunft", "an"), required=False),
    Column("departure", Kind.CLOCK, ("dep", "departure time", "abfahrt", "ab"), required=False),
    Column("platform", aliases=("track", "plat", "gleis"), required=False),
    Column("after", aliases=("order",), required=False),
    Column("connection", aliases=("connects with", "waits for"), required=False),
    Column("wait_s", Kind.NUMBER, ("max wait", "longest wait"), required=False),
]
_CONDITIONS = {"after": "keep_order", "connection": "keep_connection"}
_DAY_S = 86400.0


class Call(NamedTuple):
    station: str
    arrival_s: float
    departure_s: float
    """From the start of the service day, or as Unix time once it is dated. NaN where not given."""
    platform: str


class Timetable(NamedTuple):
    calls: Mapping[str, Sequence[Call]] = {}
    """By train number, in the order of the journey."""
    conditions: Sequence[Command] = ()


def read_timetable(path: Path, line: Line) -> Timetable:
    calls: dict[str, list[Call]] = {}
    conditions = []
    with open_table(path, _COLUMNS) as table:
        for row in table:
            # A no-break space in a train's number would look right and match no train.
            row.values = [" ".join(it.split()) if isinstance(it, str) else it for it in row.values]
            number, station = row["train"], _station(table, row, line)
            journey = calls.setdefault(number, [])
            if any(call.station == station for call in journey):
                raise table.error(row, "station", f"train {number} is already at {station}")
            arrival_s, departure_s = _times_s(table, row, journey)
            platform = _platform(table, row, line, station)
            journey.append(Call(station, arrival_s, departure_s, platform))
            conditions += _conditions(table, row, station)
    if not calls:
        raise InputError(path, "", "has no trains")
    return Timetable(calls, conditions)


def dated(calls: Sequence[Call], now_s: float, time_zone: str) -> list[Call]:
    """On the service day that puts the journey nearest to now. The timetable repeats daily."""
    zone = ZoneInfo(time_zone)
    times_s = _given_s(calls)
    today = datetime.fromtimestamp(now_s, zone).date()

    def on_day(days_ago: int, clock_s: float) -> float:
        midnight = datetime.combine(today - timedelta(days_ago), time(), zone)
        return (midnight + timedelta(seconds=clock_s)).timestamp() if isfinite(clock_s) else nan

    def distance_s(days_ago: int) -> float:
        return min((abs(on_day(days_ago, each) - now_s) for each in times_s), default=0.0)

    day = min(range(-1, 2 + int(max(times_s, default=0.0) // _DAY_S)), key=distance_s)
    return [
        it._replace(arrival_s=on_day(day, it.arrival_s), departure_s=on_day(day, it.departure_s))
        for it in calls
    ]


def _given_s(calls: Sequence[Call]) -> list[float]:
    return [it for call in calls for it in (call.arrival_s, call.departure_s) if isfinite(it)]


def _station(table: Table, row: Row, line: Line) -> str:
    written: str = row["station"]
    if written in line.stations:
        return written
    stations = line.stations.values()
    found = [it.id for it in stations if written.casefold() in (it.id, it.name.casefold())]
    if len(found) == 1:
        return found[0]
    if found:
        raise table.error(row, "station", f"{written!r:.60} could be {' or '.join(found)}")
    hint = suggestion(written, [it.name or it.id for it in stations])
    raise table.error(row, "station", f"{written!r:.60} is not a station of the line{hint}")


def _platform(table: Table, row: Row, line: Line, station: str) -> str:
    if not (written := row["platform"]):
        return ""
    platforms = [it for it in line.platforms.values() if it.station == station]
    found = [it.id for it in platforms if it.id == written]
    names = (written.casefold(), written.removesuffix(".0"))
    found = found or [it.id for it in platforms if it.name.casefold() in names]
    if len(found) == 1:
        return found[0]
    known = ", ".join(it.id for it in platforms) or "none"
    cause = f"{written!r:.60} is not one platform of {station}, which has {known}"
    raise table.error(row, "platform", cause)


def _times_s(table: Table, row: Row, before: Sequence[Call]) -> list[float]:
    last_s = max(_given_s(before), default=0.0)
    times_s = []
    for name in ("arrival", "departure"):
        if (time_s := row[name]) is not None:
            if time_s < last_s:
                cause = "is before the train's last time; after midnight, count on: 24:10"
                raise table.error(row, name, cause)
            if time_s > 7 * _DAY_S:
                raise table.error(row, name, "is more than a week after the service day began")
            last_s = time_s
        times_s.append(nan if time_s is None else float(time_s))
    return times_s


def _conditions(table: Table, row: Row, station: str) -> list[Command]:
    wait_s = float(row["wait_s"] or 0.0)
    if not 0 <= wait_s <= _DAY_S:
        raise table.error(row, "wait_s", "should be from zero to a day")
    # The plan keeps one condition between two trains at a station, so the order would be lost.
    if row["after"] and row["after"] == row["connection"]:
        raise table.error(row, "connection", "names the same train as after; give only one")
    conditions = []
    for column, name in _CONDITIONS.items():
        if row[column] == row["train"]:
            raise table.error(row, column, "a train cannot wait for itself")
        if other := row[column]:
            conditions.append(
                Command(
                    name=name,
                    subject=station,
                    number=row["train"],
                    other_number=other,
                    wait_s=wait_s,
                    given_by="timetable",
                )
            )
    return conditions

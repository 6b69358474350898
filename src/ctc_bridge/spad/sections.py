"""The table of the sections on each side of each signal, by which users give their own names."""

from collections.abc import Iterator
from pathlib import Path

from ctc_bridge.spad.territory import Territory
from idisra_core.line.model import Line
from idisra_core.tables import Column, open_table
from idisra_core.tables.options import TableOptions
from idisra_core.yaml_file import suggestion

HEADINGS = ("signal", "before", "beyond", "station", "points")

_COLUMNS = (
    Column("signal", aliases=("signal id",)),
    Column("before", aliases=("section before", "in rear", "approach"), may_be_empty=True),
    Column("beyond", aliases=("section beyond", "in advance", "after"), may_be_empty=True),
)


def section_rows(territory: Territory) -> Iterator[tuple[str, ...]]:
    """`points` are the switches and crossings that a train past the signal may come to."""
    line, layout = territory.line, territory.layout
    for post in territory.posts.values():
        points = dict.fromkeys(
            connection
            for route in layout.routes_from.get(post.signal, ())
            for use in layout.routes[route].sections
            if use.run_over
            for connection in layout.sections[use.section].connections
        )
        station = territory.station_of[line.signals[post.signal].address]
        yield post.signal, post.before, post.beyond, station, " ".join(points)


def read_own_names(path: Path, line: Line, encoding: str | None) -> dict[str, tuple[str, str]]:
    """By signal, the names of the sections before and beyond it. An empty name keeps ours."""
    names: dict[str, tuple[str, str]] = {}
    with open_table(path, _COLUMNS, TableOptions(encoding=encoding)) as table:
        for row in table:
            signal, before, beyond = row.values
            if signal not in line.signals:
                cause = f"{signal!r} is not a signal of the line{suggestion(signal, line.signals)}"
                raise table.error(row, "signal", cause)
            if signal in names:
                raise table.error(row, "signal", f"{signal!r} is listed twice")
            if before and before == beyond:
                raise table.error(row, "beyond", f"{beyond!r} is also the section before")
            names[signal] = (before or "", beyond or "")
    return names

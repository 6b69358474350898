"""The interlocking table, as text."""

from collections.abc import Iterable, Iterator

from idisra_core.layout.model import Layout, PointUse, Route
from idisra_core.line.model import ConnectionKind, Line

_HEADINGS = (
    "route",
    "length_m",
    "berth_m",
    "way",
    "points",
    "flank",
    "overlap",
    "roads",
    "sections",
)
_WIDEST_COLUMN = 40
"""A longer cell pushes the rest of its own row along, and not the whole table."""


def interlocking_table(line: Line, layout: Layout) -> Iterator[str]:
    """A row for each route. A section in brackets is only fouled."""
    rows = [_HEADINGS, *(_row(line, route) for route in layout.routes.values())]
    widths = [min(max(map(len, column)), _WIDEST_COLUMN) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _row(line: Line, route: Route) -> tuple[str, ...]:
    return (
        route.id,
        f"{route.length_m:.0f}",
        f"{route.berth_m:.0f}" if route.berth_m else "-",
        "wrong" if route.wrong_way else "right",
        _listed(_lie(line, use) for use in route.points),
        _listed(_lie(line, use) for use in route.flank),
        _listed(route.overlap),
        _listed(use.crossing for use in route.crossings),
        _listed(use.section if use.run_over else f"({use.section})" for use in route.sections),
    )


def _lie(line: Line, use: PointUse) -> str:
    point = line.connections[use.point]
    two_way = point.kind is ConnectionKind.SWITCH and len(point.paths) == 2
    return f"{use.point}={'NR'[use.position] if two_way else use.position}"


def _listed(cells: Iterable[str]) -> str:
    return ",".join(cells) or "-"

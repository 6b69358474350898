"""What a signalling engineer should know about a layout. None of it lets trains conflict."""

from collections.abc import Iterable
from typing import NamedTuple

from idisra_core.layout.journeys import room_at_m
from idisra_core.layout.model import Layout, Route
from idisra_core.line.model import End, Line


class Finding(NamedTuple):
    what: str
    subjects: tuple[str, ...]


def find_weaknesses(line: Line, layout: Layout) -> list[Finding]:
    routes = list(layout.routes.values())
    right_way = [route for route in routes if not route.wrong_way]
    exits = {route.exit for route in routes}
    run_over = {use.section for route in routes for use in route.sections if use.run_over}
    served = {use.platform for route in right_way for use in route.platforms}
    origins = {route.entry: None for route in right_way if isinstance(route.entry, End)}
    subjects: dict[str, Iterable[str | End]] = {
        "Signals inside a fouling zone, where a waiting train blocks the connection": (
            route.exit for route in routes if _stands_foul(layout, route)
        ),
        "Signals that end no route: at a track's end, or in one place with another": (
            signal for signal in line.signals if signal not in exits
        ),
        "Track ends with no signal between them and a connection": (
            route.entry
            for route in routes
            if isinstance(route.entry, End) and _connections(layout, route)
        ),
        "Track ends with no room to put a train on the line": (
            end for end in origins if isinstance(end, End) and not room_at_m(layout, end)
        ),
        "Platforms that trains reach only the wrong way, or not at all": (
            platform for platform in line.platforms if platform not in served
        ),
        "Sections that no route runs over": (
            section for section in layout.sections if section not in run_over
        ),
    }
    findings = [Finding(what, (*dict.fromkeys(map(str, ids)),)) for what, ids in subjects.items()]
    return [finding for finding in findings if finding.subjects]


def _connections(layout: Layout, route: Route) -> bool:
    return any(layout.sections[use.section].connections for use in route.sections)


def _stands_foul(layout: Layout, route: Route) -> bool:
    """The route ends short of a connection, but needs the connection's section."""
    beyond = {use.section for name in route.following for use in layout.routes[name].sections}
    beyond.difference_update(use.point for use in route.points)
    return any(
        use.to_m >= route.length_m and use.section in beyond
        for use in route.sections
        if layout.sections[use.section].connections
    )

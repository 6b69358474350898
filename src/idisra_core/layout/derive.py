"""Derives the interlocking's sections, routes and berths from a line."""

import gc
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from math import cos, radians

from idisra_core.layout._berths import Berths
from idisra_core.layout._directions import wrong_ways
from idisra_core.layout._features import Features
from idisra_core.layout._fouling import fouling_zones
from idisra_core.layout._locking import lock_ways
from idisra_core.layout._network import Network, Run, unused_name
from idisra_core.layout._running import gateways, habit_of
from idisra_core.layout._search import Way, find_ways
from idisra_core.layout._sections import Tiling
from idisra_core.layout._shape import Shapes
from idisra_core.layout.model import Layout, Route, Section
from idisra_core.line.model import DOWN, UP, ConnectionKind, End, Line, Span


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Nearly all that is made here is kept, and collecting would add half to the time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@_collector_paused()
def derive_layout(line: Line) -> Layout:
    """The same line always gives the same layout. With no signal to own it, that is empty."""
    if not line.signals:
        return Layout({}, {}, {}, {}, {}, {})
    network = Network(line)
    shapes = Shapes(network)
    tiling = Tiling(network, fouling_zones(network, shapes))
    routes = _routes(network, shapes, tiling)
    sections = _sections(line, tiling, routes)
    entries: list[str | End] = [*line.signals, *network.open_ends]
    routes_from: dict[str | End, list[str]] = {entry: [] for entry in entries}
    for route in routes.values():
        routes_from[route.entry].append(route.id)
    sections_of: dict[str, list[str]] = {signal.address: [] for signal in line.signals.values()}
    for section in sections.values():
        sections_of[section.owner].append(section.id)
    return Layout(
        sections=sections,
        routes=routes,
        point_sections={node.id: node.id for node in network.nodes if node.movable},
        routes_from={entry: tuple(ids) for entry, ids in routes_from.items()},
        sections_of={owner: tuple(ids) for owner, ids in sections_of.items()},
        neighbours=_neighbours(network),
    )


def _routes(network: Network, shapes: Shapes, tiling: Tiling) -> dict[str, Route]:
    habits = {stretch: habit_of(network, shapes, stretch) for stretch in network.stretches}
    ways = find_ways(network, {stretch: habit.direction for stretch, habit in habits.items()})
    locks = lock_ways(network, shapes, tiling, ways)
    wrong = wrong_ways(network, ways, habits, gateways(network, shapes))
    features = Features(network.line)
    spans_of = cache(Run.spans)
    courses = [tuple(span for run in way.runs for span in spans_of(run)) for way in ways]
    berths = Berths(ways, locks, wrong, [features.tunnels(spans) for spans in courses])
    indices: dict[str, int] = {}
    starting: dict[str | End, list[str]] = defaultdict(list)
    for index, way in enumerate(ways):
        name = unused_name(f"{way.entry}>{way.exit}", indices)
        indices[name] = index
        starting[way.entry].append(name)
    routes = {}
    for name, index in indices.items():
        way, held, spans = ways[index], locks[index], courses[index]
        routes[name] = Route(
            id=name,
            signal=_reserving_signal(network.line, way),
            entry=way.entry,
            exit=way.exit,
            spans=spans,
            length_m=way.length_m,
            sections=tuple(sorted(held.sections.values(), key=lambda use: (use.from_m, use.to_m))),
            points=held.point_uses(),
            flank=held.flank_uses(),
            overlap=held.overlap,
            crossings=features.crossings(spans),
            platforms=features.platforms(spans),
            speed_limits=features.speed_limits(spans, way.length_m),
            gradients=features.gradients(spans),
            following=tuple(starting[way.exit]) if isinstance(way.exit, str) else (),
            berth_m=berths.length_m(index),
            wrong_way=index in wrong,
        )
    return routes


def _reserving_signal(line: Line, way: Way) -> str:
    for place in (way.entry, way.exit):
        if isinstance(place, str):
            return line.signals[place].address
    posts = [post for run in way.runs for post in run.posts()]
    return posts[0].signal.address if posts else _nearest_signal(line, way.runs[0].stretch.spans)


def _sections(line: Line, tiling: Tiling, routes: Mapping[str, Route]) -> dict[str, Section]:
    """A section belongs to the signal that most directly lets normal traffic into it."""
    owners: dict[str, tuple[bool, bool, bool, float, str]] = {}
    for route in routes.values():
        for use in route.sections:
            from_end = isinstance(route.entry, End)
            bid = (not use.run_over, route.wrong_way, from_end, use.from_m, route.signal)
            owners[use.section] = min(bid, owners.get(use.section, bid))
    sections = {}
    for name, spans in tiling.spans.items():
        node = line.connections.get(name)
        near = spans or [Span(end.track, 0.0, 0.0) for end in line.connections[name].ends]
        sections[name] = Section(
            id=name,
            owner=owners[name][-1] if name in owners else _nearest_signal(line, near),
            spans=tuple(spans),
            connections=(name,) if node and node.kind is not ConnectionKind.JOINT else (),
        )
    return sections


def _nearest_signal(line: Line, spans: Sequence[Span]) -> str:
    lat, lon = line.tracks[spans[0].track].lat_lon(spans[0].from_m)
    narrowing = cos(radians(lat))

    def remoteness(signal: str) -> float:
        there = line.tracks[line.signals[signal].track].lat_lon(line.signals[signal].offset_m)
        return (there[0] - lat) ** 2 + (((there[1] - lon + 180) % 360 - 180) * narrowing) ** 2

    return line.signals[min(line.signals, key=remoteness)].address


def _neighbours(network: Network) -> dict[str, tuple[str, ...]]:
    """The first signal along each way from a signal, in either direction, however it faces."""
    found: dict[str, set[str]] = {signal.address: set() for signal in network.line.signals.values()}

    def pair(one: str, other: str) -> None:
        if one != other:
            found[one].add(other)
            found[other].add(one)

    for stretch in network.stretches:
        addresses = [post.signal.address for post in stretch.posts]
        for one, other in pairwise(addresses):
            pair(one, other)
        for direction in (UP, DOWN) if addresses else ():
            ends = [stretch.end(direction)]
            for end in ends:
                for step in network.onward(end):
                    if posts := step.onward.posts():
                        pair(addresses[::direction][-1], posts[0].signal.address)
                    elif step.onward.end not in ends:
                        ends.append(step.onward.end)
    return {address: tuple(sorted(others)) for address, others in found.items()}

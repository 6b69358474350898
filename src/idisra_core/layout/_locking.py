"""What each route locks: its sections and points, its flank points and its overlap."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import accumulate
from typing import NamedTuple

from idisra_core.layout._network import Network, Run
from idisra_core.layout._search import Way
from idisra_core.layout._sections import Tiling
from idisra_core.layout._shape import Shapes
from idisra_core.layout.model import OVERLAP_M, PointUse, SectionUse
from idisra_core.line.model import Connection, ConnectionKind, End

FLANK_REACH_M = 400.0
"""How far from the route a flank point is looked for."""
_ROUTES_AT_ONCE = 8
"""A train that holds more routes than this has left the first one's flank points far behind."""

Sense = int | tuple[End, bool]
"""How a section is passed: a plain one's direction, or a leg and whether the train comes in."""


@dataclass
class Locks:
    sections: dict[str, SectionUse] = field(default_factory=dict)
    senses: dict[str, frozenset[Sense]] = field(default_factory=dict)
    points: dict[str, int] = field(default_factory=dict)
    flank: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The position of each flank point, and the section that it protects."""
    overlap: tuple[str, ...] = ()

    def use(self, section: str, from_m: float, to_m: float, run_over: bool) -> None:
        if old := self.sections.get(section):
            from_m, to_m = min(from_m, old.from_m), max(to_m, old.to_m)
            run_over = run_over or old.run_over
        self.sections[section] = SectionUse(section, from_m, to_m, run_over)

    def point_uses(self) -> tuple[PointUse, ...]:
        return tuple(PointUse(p, lie, self.sections[p].to_m) for p, lie in self.points.items())

    def flank_uses(self) -> tuple[PointUse, ...]:
        return tuple(PointUse(p, lie, self.sections[s].to_m) for p, (lie, s) in self.flank.items())


class _FlankPoint(NamedTuple):
    point: str
    position: int
    by_way_of: frozenset[str]
    """The connections between the route and the point, and the point itself."""


def lock_ways(network: Network, shapes: Shapes, tiling: Tiling, ways: list[Way]) -> list[Locks]:
    # Thousands of routes share the same few pieces.
    locks_of = cache(partial(_run_locks, network, tiling))
    flank_of = cache(partial(_flank_points, network, shapes))
    overlap_of = cache(partial(_overlap, network, tiling))
    all_locks = []
    for way in ways:
        locks = _joined(way, [locks_of(run) for run in way.runs])
        passed = {step.connection.id for step in way.steps}
        for step in way.steps:
            for point, position, by_way_of in flank_of(step.near, step.far):
                agrees = point not in locks.flank or locks.flank[point][0] == position
                if agrees and passed.isdisjoint(by_way_of):
                    locks.flank[point] = (position, step.connection.id)
        if isinstance(way.exit, str):
            locks.overlap = tuple(s for s in overlap_of(way.exit) if s not in locks.sections)
        all_locks.append(locks)
    _drop_self_conflicts(ways, all_locks)
    return all_locks


def _run_locks(network: Network, tiling: Tiling, run: Run) -> Locks:
    locks = Locks()
    for section, low_m, high_m in tiling.parts[run.stretch]:
        if met := run.meets(low_m, high_m):
            locks.use(section, *met, run_over=True)
            plain = section not in network.line.connections
            locks.senses[section] = frozenset([run.direction] if plain else [])
    for connection, leg, zone in tiling.zones[run.stretch]:
        if met := run.meets(*sorted((zone.from_m, zone.to_m))):
            locks.use(connection.id, *met, run_over=False)
            sense = (leg, run.direction != zone.direction)
            locks.senses[connection.id] = locks.senses.get(connection.id, frozenset()) | {sense}
    return locks


def _joined(way: Way, pieces: list[Locks]) -> Locks:
    locks = Locks()
    starts_m = list(accumulate((run.length_m for run in way.runs), initial=0.0))
    for start_m, piece in zip(starts_m, pieces, strict=False):
        for section, from_m, to_m, run_over in piece.sections.values():
            locks.use(section, start_m + from_m, start_m + to_m, run_over)
        locks.senses.update(piece.senses)
    for at_m, (connection, position, near, far, _) in zip(starts_m[1:], way.steps, strict=False):
        # A signal may stand right at the connection, and leave its section no track on this leg.
        use = locks.sections.get(connection.id)
        if not (use and use.run_over):
            locks.use(connection.id, at_m, at_m, run_over=True)
        locks.senses[connection.id] = frozenset([(near, True), (far, False)])
        if connection.movable:
            locks.points[connection.id] = position
    return locks


def _turning_away(network: Network, shapes: Shapes, point: Connection, leg: End) -> int | None:
    """The position in which no movement over a point can leave by a leg; the straightest one."""
    options = [index for index, path in enumerate(point.paths) if leg not in path]
    if not point.movable or not options:
        return None
    if len(options) == 1:
        return options[0]

    def bend(position: int) -> float:
        one, other = (shapes.heading(network.inward(end)) for end in point.paths[position])
        return round(float(one @ other), 6)

    return min(options, key=bend)


def _flank_points(network: Network, shapes: Shapes, near: End, far: End) -> list[_FlankPoint]:
    """Search out along each leg that a movement does not use, as far as a signal that faces it."""
    found = []
    seen: set[End] = set()
    crossed = network.connection_at[near]
    idle = [network.inward(leg) for leg in crossed.ends if leg not in (near, far)]
    waiting = [(run, FLANK_REACH_M, frozenset[str]()) for run in idle]
    while waiting:
        run, left_m, by_way_of = waiting.pop()
        left_m -= run.length_m
        point = network.connection_at.get(run.end)
        guarded = any(post.direction != run.direction for post in run.stretch.posts)
        if guarded or left_m < 0 or not point or run.end in seen:
            continue
        seen.add(run.end)
        by_way_of |= {point.id}
        position = _turning_away(network, shapes, point, run.end)
        if position is None:
            waiting += [(step.onward, left_m, by_way_of) for step in network.onward(run.end)]
        else:
            found.append(_FlankPoint(point.id, position, by_way_of))
    return found


def _overlap(network: Network, tiling: Tiling, signal: str) -> dict[str, None]:
    return {
        zone.connection.id: None
        for run in network.within(network.starts[signal], OVERLAP_M)
        for zone in tiling.zones[run.stretch]
        if zone.connection.kind is not ConnectionKind.JOINT
        and run.meets(*sorted((zone.run.from_m, zone.run.to_m)))
    }


def _drop_self_conflicts(ways: list[Way], all_locks: list[Locks]) -> None:
    """Give up a flank point that the same train may need the other way on a route nearby."""
    bits: dict[str, dict[int, int]] = defaultdict(dict)
    issued = 0
    run_over, flanking = [], []
    for locks in all_locks:
        flank = {point: position for point, (position, _) in locks.flank.items()}
        for point, position in (locks.points | flank).items():
            if position not in bits[point]:
                bits[point][position] = 1 << issued
                issued += 1
        run_over.append(sum(bits[point][position] for point, position in locks.points.items()))
        flanking.append(sum(bits[point][position] for point, position in flank.items()))
    either = [one | other for one, other in zip(run_over, flanking, strict=True)]
    ahead = _gathered(ways, either, lambda way: (way.entry, way.exit))
    behind = _gathered(ways, run_over, lambda way: (way.exit, way.entry))
    for way, locks in zip(ways, all_locks, strict=True):
        needed = ahead.get(way.exit, 0) | behind.get(way.entry, 0)
        locks.flank = {
            point: (position, section)
            for point, (position, section) in locks.flank.items()
            if not needed & (sum(bits[point].values()) - bits[point][position])
        }


def _gathered(
    ways: list[Way], needs: Sequence[int], ends: Callable[[Way], tuple[str | End, str | End]]
) -> dict[str | End, int]:
    """For each signal, all that is needed by the few routes that lead on from it."""
    links = [(*ends(way), need) for way, need in zip(ways, needs, strict=True)]
    gathered: dict[str | End, int] = {}
    for _ in range(_ROUTES_AT_ONCE):
        further, gathered = gathered, {}
        for near, far, need in links:
            if isinstance(near, str):
                gathered[near] = gathered.get(near, 0) | need | further.get(far, 0)
    return gathered

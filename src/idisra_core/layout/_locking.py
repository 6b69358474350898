"""What each route locks: its sections and points, its flank points and its overlap."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from idisra_core.layout._network import Network, Run, Step
from idisra_core.layout._search import Way
from idisra_core.layout._sections import Tiling
from idisra_core.layout._shape import Shapes
from idisra_core.layout.model import PointUse, SectionUse
from idisra_core.line.model import Connection, ConnectionKind, End

OVERLAP_M = 50.0
FLANK_REACH_M = 400.0
"""How far from the route a flank point is looked for."""
_ROUTES_AT_ONCE = 8
"""A train that holds more routes than this has left the first one's flank points far behind."""

Sense = int | tuple[End, bool]
"""How a section is passed: a plain one's direction, or a leg and whether the train comes in."""


@dataclass
class Locks:
    sections: dict[str, SectionUse] = field(default_factory=dict)
    senses: dict[str, set[Sense]] = field(default_factory=lambda: defaultdict(set))
    points: dict[str, int] = field(default_factory=dict)
    flank: dict[str, tuple[int, str]] = field(default_factory=dict)
    """The position of each flank point, and the section that it protects."""
    overlap: tuple[str, ...] = ()

    def use(self, section: str, from_m: float, to_m: float, *, run_over: bool) -> None:
        if old := self.sections.get(section):
            from_m, to_m = min(from_m, old.from_m), max(to_m, old.to_m)
            run_over = run_over or old.run_over
        self.sections[section] = SectionUse(section, from_m, to_m, run_over)

    def point_uses(self) -> tuple[PointUse, ...]:
        return tuple(PointUse(p, lie, self.sections[p].to_m) for p, lie in self.points.items())

    def flank_uses(self) -> tuple[PointUse, ...]:
        return tuple(PointUse(p, lie, self.sections[s].to_m) for p, (lie, s) in self.flank.items())


def lock_ways(network: Network, shapes: Shapes, tiling: Tiling, ways: list[Way]) -> list[Locks]:
    turning_away = {
        end: _turning_away(network, shapes, connection, end)
        for connection in network.nodes
        for end in connection.ends
    }
    all_locks = []
    for way in ways:
        locks = _section_locks(network, tiling, way)
        _add_flank(network, turning_away, way, locks)
        if isinstance(way.exit, str):
            beyond = _overlap(network, tiling, network.starts[way.exit])
            locks.overlap = tuple(section for section in beyond if section not in locks.sections)
        all_locks.append(locks)
    _drop_self_conflicts(ways, all_locks)
    return all_locks


def _section_locks(network: Network, tiling: Tiling, way: Way) -> Locks:
    locks = Locks()
    passed = {step.connection.id for step in way.steps}
    gone_m = 0.0
    for index, run in enumerate(way.runs):
        if index:
            step = way.steps[index - 1]
            locks.use(step.connection.id, gone_m, gone_m, run_over=True)
            locks.senses[step.connection.id] = {(step.near, True), (step.far, False)}
            if step.connection.movable:
                locks.points[step.connection.id] = step.position
        for section, low_m, high_m in tiling.parts[run.stretch]:
            if met := run.meets(low_m, high_m):
                locks.use(section, gone_m + met[0], gone_m + met[1], run_over=True)
                if section not in network.line.connections:
                    locks.senses[section].add(run.direction)
        for connection, leg, zone in tiling.zones[run.stretch]:
            if met := run.meets(*sorted((zone.from_m, zone.to_m))):
                locks.use(connection.id, gone_m + met[0], gone_m + met[1], run_over=False)
                if connection.id not in passed:
                    locks.senses[connection.id].add((leg, run.direction != zone.direction))
        gone_m += run.length_m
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


def _add_flank(
    network: Network, turning_away: dict[End, int | None], way: Way, locks: Locks
) -> None:
    passed = {step.connection.id for step in way.steps}
    for step in way.steps:
        seen: set[End] = set()
        waiting = [(network.inward(leg), FLANK_REACH_M) for leg in _idle_legs(step)]
        while waiting:
            run, left_m = waiting.pop()
            left_m -= run.length_m
            point = network.connection_at.get(run.end)
            guarded = any(post.direction != run.direction for post in run.stretch.posts)
            if guarded or left_m < 0 or not point or point.id in passed or run.end in seen:
                continue
            seen.add(run.end)
            position = turning_away[run.end]
            if position is None:
                waiting += [(onward.onward, left_m) for onward in network.onward(run.end)]
            elif locks.flank.get(point.id, (position,))[0] == position:
                locks.flank[point.id] = (position, step.connection.id)


def _idle_legs(step: Step) -> list[End]:
    return [leg for leg in step.connection.ends if leg not in (step.near, step.far)]


def _overlap(network: Network, tiling: Tiling, beyond: Run) -> dict[str, None]:
    return {
        zone.connection.id: None
        for run in network.within(beyond, OVERLAP_M)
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

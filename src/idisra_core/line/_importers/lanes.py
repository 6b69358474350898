"""Gives each through line of a network a lane that runs east, on the side its switch leads to."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from idisra_core.line._importers.draft import TrackPath
from idisra_core.line._importers.grouping import linked_groups
from idisra_core.line.model import DOWN, UP, End

Profile = list[tuple[float, float]]
"""Offsets along a track, and how far north it lies at each."""

_LANE_M = 6.0
_TURNOUT_M = 70.0
_CROSSOVER_M = 300.0
_SETTLING_ROUNDS = 8


class Branch(NamedTuple):
    leg: End
    host: End
    """The end, at the same point, of the line that it leaves."""
    side: int
    """1 to the left of the host track's UP direction, and -1 to its right."""


@dataclass
class Plan:
    lengths_m: dict[str, float] = field(default_factory=dict)
    paths: list[TrackPath] = field(default_factory=list)
    """Each pair of ends that face each other at a point, whether or not a train can pass."""
    through: list[TrackPath] = field(default_factory=list)
    """The paths that are drawn straight."""
    branches: list[Branch] = field(default_factory=list)


@dataclass(eq=False)
class _Chain:
    """A through line. Its distances count from its first end."""

    entries: list[End]
    distances_m: dict[End, float]
    length_m: float
    extent_m: tuple[float, float]
    lane: int | None = None

    @property
    def ends(self) -> tuple[End, End]:
        return self.entries[0], _other_end(self.entries[-1])


class Lanes:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._branches = {branch.leg: branch for branch in plan.branches}
        ends = [End(track, side) for track in plan.lengths_m for side in (DOWN, UP)]
        nodes = linked_groups(ends, plan.paths)
        self.node_of = {end: index for index, node in enumerate(nodes) for end in node}
        self.eastward: dict[str, int] = {}
        """The direction of each track that leads east."""
        self.seed_nodes: set[int] = set()
        """One node of each connected piece."""
        self._rough_east_m: dict[End, float] = {}
        self._orient()
        self._chains = list(self._find_chains())
        self._chain_of = {end.track: chain for chain in self._chains for end in chain.entries}
        self._taken: dict[int, list[tuple[float, float]]] = defaultdict(list)
        self._assign_lanes()

    def profiles(self) -> dict[str, Profile]:
        north_m: dict[int, float] = defaultdict(float)
        # A line may start on another's turnout, whose own start must be known first.
        for _ in range(_SETTLING_ROUNDS):
            for chain in self._chains:
                distances, norths = self._course(chain, north_m)
                for end, distance_m in chain.distances_m.items():
                    if end not in self._branches:
                        north_m[self.node_of[end]] = float(np.interp(distance_m, distances, norths))
        profiles: dict[str, Profile] = {}
        for track, length_m in self._plan.lengths_m.items():
            chain, start, end = self._chain_of[track], End(track, DOWN), End(track, UP)
            low_m, high_m = sorted((chain.distances_m[start], chain.distances_m[end]))
            bends = (
                (abs(distance_m - chain.distances_m[start]), north)
                for distance_m, north in zip(*self._course(chain, north_m), strict=True)
                if low_m + 0.5 < distance_m < high_m - 0.5
            )
            first, last = north_m[self.node_of[start]], north_m[self.node_of[end]]
            profiles[track] = [(0.0, first), *sorted(bends), (length_m, last)]
        return profiles

    def free_side(self, track: str) -> int:
        """1 or -1 if no lane to the north or south of a track is in use beside it, else 0."""
        lane = self._chain_of[track].lane
        west_m, east_m = sorted(self._rough_east_m[End(track, side)] for side in (DOWN, UP))
        for side in (1, -1) if lane is not None else ():
            beyond = [other for other in self._taken if (other - (lane or 0)) * side > 0]
            if all(self._is_free(other, (west_m, east_m)) for other in beyond):
                return side
        return 0

    def _orient(self) -> None:
        beyond: dict[End, list[End]] = defaultdict(list)
        for a, b in self._plan.paths:
            beyond[a].append(b)
            beyond[b].append(a)
        for seed in self._plan.lengths_m:
            if seed not in self.eastward:
                self.seed_nodes.add(self.node_of[End(seed, DOWN)])
            waiting = deque([(End(seed, DOWN), 0.0, UP)])
            while waiting:
                entry, east_m, eastward = waiting.popleft()
                if entry.track in self.eastward:
                    continue
                self.eastward[entry.track] = eastward
                far_m = east_m - entry.direction * eastward * self._plan.lengths_m[entry.track]
                for end, here_m in ((entry, east_m), (_other_end(entry), far_m)):
                    self._rough_east_m[end] = here_m
                    heading = end.direction * eastward
                    waiting.extend((far, here_m, -far.direction * heading) for far in beyond[end])

    def _find_chains(self) -> Iterator[_Chain]:
        through = dict(self._plan.through) | {b: a for a, b in self._plan.through}
        links = ((a.track, b.track) for a, b in self._plan.through)
        for tracks in linked_groups(self._plan.lengths_m, links):
            ends = [End(track, side) for track in tracks for side in (DOWN, UP)]
            entries = [next((end for end in ends if end not in through), ends[0])]
            while len(entries) < len(tracks):
                entries.append(through[_other_end(entries[-1])])
            distances_m, length_m = {}, 0.0
            for entry in entries:
                distances_m[entry] = length_m
                length_m += self._plan.lengths_m[entry.track]
                distances_m[_other_end(entry)] = length_m
            easts_m = [self._rough_east_m[end] for end in ends]
            yield _Chain(entries, distances_m, length_m, (min(easts_m), max(easts_m)))

    def _north_of_host(self, branch: Branch) -> int:
        return branch.side * self.eastward[branch.host.track]

    def _crossover(self, chain: _Chain) -> tuple[Branch, Branch] | None:
        """A short line from one lane to another needs none of its own."""
        first, last = (self._branches.get(end) for end in chain.ends)
        if not first or not last or chain.length_m > _CROSSOVER_M:
            return None
        hosts = {self._chain_of[branch.host.track] for branch in (first, last)}
        is_between = len(hosts) == 2 and self._north_of_host(first) != self._north_of_host(last)
        return (first, last) if is_between else None

    def _assign_lanes(self) -> None:
        beside: dict[_Chain, list[tuple[_Chain, int]]] = defaultdict(list)
        laned = []
        for chain in self._chains:
            if crossover := self._crossover(chain):
                a, b = (self._chain_of[branch.host.track] for branch in crossover)
                pairs = [(a, b, self._north_of_host(crossover[0]))]
            else:
                laned.append(chain)
                branches = (self._branches[end] for end in chain.ends if end in self._branches)
                pairs = [
                    (self._chain_of[b.host.track], chain, self._north_of_host(b)) for b in branches
                ]
            for host, other, side in pairs:
                beside[host].append((other, side))
                beside[other].append((host, -side))
        placed: set[_Chain] = set()
        for seed in sorted(laned, key=lambda chain: -chain.length_m):
            if seed not in placed:
                order = _south_to_north(seed, beside)
                placed.update(order)
                self._stack(order, seed)

    def _stack(self, order: list[_Chain], seed: _Chain) -> None:
        """Give lanes outward from the longest line, each as close in as those before it allow."""
        middle = order.index(seed)
        lanes = {seed: 0}
        for side, chains in ((1, order[middle + 1 :]), (-1, order[:middle][::-1])):
            for chain in chains:
                inner = (n * side for c, n in lanes.items() if _overlap(c.extent_m, chain.extent_m))
                lanes[chain] = side * (max([0, *inner]) + 1)
        first = max(self._taken, default=-2) + 2 - min(lanes.values())
        for chain, lane in lanes.items():
            chain.lane = first + lane
            self._taken[chain.lane].append(chain.extent_m)

    def _is_free(self, lane: int, extent_m: tuple[float, float]) -> bool:
        return not any(_overlap(extent_m, other) for other in self._taken[lane])

    def _course(self, chain: _Chain, north_m: dict[int, float]) -> tuple[list[float], list[float]]:
        """Distances along a line, and how far north it lies at each."""
        first, last = (north_m[self.node_of[end]] for end in chain.ends)
        if chain.lane is None:
            return [0.0, chain.length_m], [first, last]
        lane_m, turnout_m = chain.lane * _LANE_M, min(_TURNOUT_M, 0.45 * chain.length_m)
        starts, finishes = (end in self._branches for end in chain.ends)
        course = [(0.0, first), (turnout_m, lane_m)] if starts else [(0.0, lane_m)]
        if finishes:
            course.append((chain.length_m - turnout_m, lane_m))
        course.append((chain.length_m, last if finishes else lane_m))
        return [distance_m for distance_m, _ in course], [north for _, north in course]


def _south_to_north(seed: _Chain, beside: dict[_Chain, list[tuple[_Chain, int]]]) -> list[_Chain]:
    """Each line goes right next to the one that it leaves, so shorter ones end up inside."""
    order, waiting = [seed], deque([seed])
    while waiting:
        host = waiting.popleft()
        for chain, side in sorted(beside[host], key=lambda pair: -pair[0].length_m):
            if chain not in order:
                order.insert(order.index(host) + (side > 0), chain)
                waiting.append(chain)
    return order


def _overlap(a: tuple[float, float], b: tuple[float, float]) -> bool:
    return a[0] <= b[1] and b[0] <= a[1]


def _other_end(end: End) -> End:
    return End(end.track, -end.direction)

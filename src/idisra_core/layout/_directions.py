"""Chooses the stretches that are worked one way, so that trains can wait on them.

Each is tried in turn, the surest first. It is kept unless that cuts a journey between the line's
gateways, or cuts off a berth that has already been chosen.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from math import inf

from idisra_core.layout._network import Network, Stretch
from idisra_core.layout._running import Habit
from idisra_core.layout._search import Way
from idisra_core.line.model import DOWN, UP, End

SHORTEST_BERTH_M = 80.0
"""Of track in rear of the signal. Less is not worth closing a stretch to the other direction."""
LONGEST_WRONG_LINE_M = 1000.0
"""A journey that needs more running against the stated direction of double track is given up."""
_WRONG_LINE_WEIGHT = 1000.0
_UNUSUAL_WEIGHT = 4.0

_Place = str | End
_Links = Mapping[_Place, Sequence[tuple[int, _Place]]]


@dataclass(eq=False)
class _Need:
    """Some start must stay linked with a place in each goal. The witness shows that it is."""

    links: _Links
    starts: Sequence[_Place]
    goals: Mapping[End, int]
    witness: set[int] = field(default_factory=set)


def wrong_ways(
    network: Network, ways: list[Way], habits: dict[Stretch, Habit], gateways: list[list[End]]
) -> set[int]:
    """The indices of the ways that no train may depend on."""
    chooser = _Chooser(ways, habits, gateways)
    for stretch, direction in _candidates(network, habits):
        chooser.try_one_way(stretch, direction)
    return chooser.with_dead_ends()


def _candidates(network: Network, habits: dict[Stretch, Habit]) -> Iterator[tuple[Stretch, int]]:
    line = network.line
    platforms = Counter(platform.station for platform in line.platforms.values())
    only_platforms = {
        span.track
        for platform in line.platforms.values()
        if platforms[platform.station] == 1
        for span in platform.spans
    }

    def both_ways(stretch: Stretch) -> bool:
        """A dead end, or a station's only platform, is of little use in one direction."""
        ends = [end for end in map(stretch.end, (UP, DOWN)) if end not in network.connection_at]
        if any(line.tracks[span.track].preferred_direction for span in stretch.spans):
            return False
        if any(stretch.siding or end in line.buffer_stops for end in ends):
            return True
        habit = habits[stretch]
        sole = any(span.track in only_platforms for span in stretch.spans)
        return sole and not (habit.stated and habit.double)

    ranked = sorted(
        (stretch for stretch in network.stretches if stretch.posts and not both_ways(stretch)),
        key=lambda s: (s.siding, not habits[s].stated, not habits[s].direction, -s.length_m),
    )
    usual = [(stretch, habits[stretch].direction or UP) for stretch in ranked]
    for stretch, direction in usual + [(stretch, -direction) for stretch, direction in usual]:
        habit = habits[stretch]
        if habit.stated and direction != habit.direction:
            continue
        start_m = 0.0 if direction == UP else stretch.length_m
        rooms_m = [abs(p.at_m - start_m) for p in stretch.posts if p.direction == direction]
        if max(rooms_m, default=0.0) >= SHORTEST_BERTH_M:
            yield stretch, direction


class _Chooser:
    def __init__(
        self, ways: list[Way], habits: dict[Stretch, Habit], gateways: list[list[End]]
    ) -> None:
        self._ways = ways
        self._wrong: set[int] = set()
        self._chosen: set[Stretch] = set()
        self._users: dict[tuple[Stretch, int], set[int]] = defaultdict(set)
        self._ahead: dict[_Place, list[tuple[int, _Place]]] = defaultdict(list)
        self._behind: dict[_Place, list[tuple[int, _Place]]] = defaultdict(list)
        self._costs: list[float] = []
        self._wrong_line_m: list[float] = []
        for index, way in enumerate(ways):
            self._ahead[way.entry].append((index, way.exit))
            self._behind[way.exit].append((index, way.entry))
            unusual_m = wrong_line_m = 0.0
            for run in way.runs:
                self._users[run.stretch, run.direction].add(index)
                habit = habits[run.stretch]
                against = habit.direction == -run.direction
                unusual_m += run.length_m * (against or run.stretch.siding)
                wrong_line_m += run.length_m * (against and habit.stated and habit.double)
            self._wrong_line_m.append(wrong_line_m)
            penalty = _UNUSUAL_WEIGHT * unusual_m + _WRONG_LINE_WEIGHT * wrong_line_m
            self._costs.append(way.length_m + penalty)
        self._any_gateway = {end: 0 for gateway in gateways for end in gateway}
        exits_only = {
            run.stretch.end(-run.direction)
            for run in (way.runs[0] for way in ways if isinstance(way.entry, End))
            if habits[run.stretch].stated
            and habits[run.stretch].direction != run.direction
            and all(post.direction != run.direction for post in run.stretch.posts)
        }
        self._needs = [self._journeys_from(each, exits_only, gateways) for each in gateways]

    def try_one_way(self, stretch: Stretch, direction: int) -> None:
        if stretch in self._chosen:
            return
        against = self._users[stretch, -direction] - self._wrong
        signal = next(post.signal.id for post in stretch.posts if post.direction == direction)
        own = [
            _Need(links, [signal], self._any_gateway)
            for links in (self._ahead, self._behind)
            if self._any_gateway
        ]
        self._wrong |= against
        broken = [need for need in self._needs if not need.witness.isdisjoint(against)]
        for need in own + broken:
            paths = self._cheapest(need)
            if len(paths) < len(set(need.goals.values())):
                self._wrong -= against
                return
            need.witness = {index for path in paths.values() for index in path}
        self._needs += own
        self._chosen.add(stretch)

    def with_dead_ends(self) -> set[int]:
        """Add the ways that only lead to wrong ways, and those that only wrong ways lead to."""
        wrong = set(self._wrong)
        signals = [place for place in self._ahead if isinstance(place, str)]
        while signals:
            signal = signals.pop()
            sides = (self._ahead[signal], self._behind[signal])
            if any(side and all(index in wrong for index, _ in side) for side in sides):
                links = [link for side in sides for link in side if link[0] not in wrong]
                wrong.update(index for index, _ in links)
                signals += [place for _, place in links if isinstance(place, str)]
        return wrong

    def _journeys_from(
        self, gateway: list[End], exits_only: set[End], gateways: list[list[End]]
    ) -> _Need:
        origin = [end for end in gateway if end not in exits_only]
        goals = {end: n for n, ends in enumerate(gateways) if ends is not gateway for end in ends}
        paths = {
            goal: path
            for goal, path in self._cheapest(_Need(self._ahead, origin, goals)).items()
            if sum(self._wrong_line_m[index] for index in path) <= LONGEST_WRONG_LINE_M
        }
        kept = {end: goal for end, goal in goals.items() if goal in paths}
        return _Need(self._ahead, origin, kept, {i for path in paths.values() for i in path})

    def _cheapest(self, need: _Need) -> dict[int, Collection[int]]:
        """A path with no wrong way to each goal that has one."""
        wanted = len(set(need.goals.values()))
        paths: dict[int, Collection[int]] = {}
        came_by: dict[int, int] = {}
        best: dict[_Place, float] = {}
        waiting = [(0.0, -1 - n, start) for n, start in enumerate(need.starts)][::-1]
        while waiting and len(paths) < wanted:
            cost, last, place = heappop(waiting)
            if last >= 0 and isinstance(place, End):
                if place in need.goals and need.goals[place] not in paths:
                    path = [last]
                    while came_by[path[-1]] >= 0:
                        path.append(came_by[path[-1]])
                    paths[need.goals[place]] = path
            elif last < 0 or cost <= best[place]:
                for index, onward in need.links.get(place, ()):
                    total = cost + self._costs[index]
                    if total < best.get(onward, inf) and index not in self._wrong:
                        best[onward], came_by[index] = total, last
                        heappush(waiting, (total, index, onward))
        return paths

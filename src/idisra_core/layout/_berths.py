"""How long a train may wait at each signal while holding only what is behind it in the traffic."""

from collections import defaultdict
from collections.abc import Sequence

from idisra_core.layout._locking import Locks, Sense
from idisra_core.layout._search import Way
from idisra_core.line.model import End

STANDING_MARGIN_M = 50.0
"""A waiting train stops up to 30 m short of the signal, and its safe rear is 20 m behind it."""
LONGEST_TRAIN_M = 2000.0
"""No berth is measured beyond this."""
_BOUND_GROWTH = 0.05
"""Of the distance run in a tunnel. It counts twice: at the front and at the rear."""
_RECOVERY_M = 150.0
"""How far out of a tunnel a signal must be for a train waiting there to have its bound back."""
_LONGEST_BLIND_M = 60_000.0


class Berths:
    def __init__(
        self,
        ways: Sequence[Way],
        locks: Sequence[Locks],
        wrong: set[int],
        tunnels: Sequence[Sequence[tuple[float, float]]],
    ) -> None:
        """`tunnels` gives, for each way, from where to where it is underground, in order."""
        self._ways = ways
        self._tunnels = tunnels
        self._arriving: dict[str | End, list[int]] = defaultdict(list)
        self._passing: dict[str, set[frozenset[Sense]]] = defaultdict(set)
        self._flanking: dict[str, set[int]] = defaultdict(set)
        self._needing: dict[str, list[tuple[int, Locks]]] = defaultdict(list)
        for index, (way, held) in enumerate(zip(ways, locks, strict=True)):
            if isinstance(way.exit, str):
                self._arriving[way.exit].append(index)
            if index not in wrong:
                for section in held.sections:
                    self._passing[section].add(held.senses[section])
                for point, (position, _) in held.flank.items():
                    self._flanking[point].add(position)
                    self._needing[point].append((position, held))
                for point, position in held.points.items():
                    self._needing[point].append((position, held))
        self._in_the_way_m = [self._last_hindrance_m(held) for held in locks]

    def length_m(self, index: int) -> float:
        if isinstance(self._ways[index].exit, End):
            return 0.0
        margin_m = STANDING_MARGIN_M + 2 * _BOUND_GROWTH * self._blind_m(index)
        return round(max(self._room_m(index, LONGEST_TRAIN_M + margin_m) - margin_m, 0.0), 1)

    def _last_hindrance_m(self, held: Locks) -> float | None:
        """Up to where a train on the route stops traffic that is not simply following it."""
        for use in sorted(held.sections.values(), key=lambda use: -use.to_m):
            section = use.section
            crossed = any(map(held.senses[section].isdisjoint, self._passing[section]))
            if crossed or self._flanking[section] - {held.points.get(section)}:
                return use.to_m
            if any(
                needed != position and section not in other.sections
                for point, (position, protected) in held.flank.items()
                if protected == section
                for needed, other in self._needing[point]
            ):
                return use.to_m
        return None

    def _room_m(self, index: int, enough_m: float) -> float:
        """The least track in rear of the exit that hinders nobody, whichever way the train came."""
        least_m = enough_m
        nearest_m: dict[int, float] = {}
        waiting = [(index, 0.0)]
        while waiting:
            index, gone_m = waiting.pop()
            if gone_m >= min(least_m, nearest_m.get(index, least_m)):
                continue
            nearest_m[index] = gone_m
            way, hindrance_m = self._ways[index], self._in_the_way_m[index]
            if hindrance_m is None:
                waiting += [(i, gone_m + way.length_m) for i in self._arriving[way.entry]]
            else:
                least_m = min(least_m, gone_m + way.length_m - hindrance_m)
        return least_m

    def _blind_m(self, index: int) -> float:
        """The furthest that a train waiting at the exit may have run since it last saw the sky."""
        longest_m = 0.0
        seen = {index}
        waiting = [(index, 0.0, 0.0)]
        while waiting:
            index, gone_m, blind_m = waiting.pop()
            way = self._ways[index]
            gone_m += way.length_m
            for from_m, to_m in reversed(self._tunnels[index]):
                if gone_m - to_m <= blind_m + _RECOVERY_M:
                    blind_m = max(blind_m, gone_m - from_m)
            longest_m = max(longest_m, blind_m)
            if gone_m <= min(blind_m + _RECOVERY_M, _LONGEST_BLIND_M):
                earlier = [i for i in self._arriving[way.entry] if i not in seen]
                seen.update(earlier)
                waiting += [(i, gone_m, blind_m) for i in earlier]
        return longest_m

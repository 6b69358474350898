"""The speed limits and gradients of an authority, arranged for quick look-up along the run."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import pairwise
from math import inf

_GRAVITY_MPS2 = 9.81
# ETCS takes whichever rotating mass is less favourable when the true one is unknown.
_ROTATING_MASS_DOWNHILL = 0.02
_ROTATING_MASS_UPHILL = 0.15

Stretch = tuple[float, float, float]
"""From where, to where, and the value that holds there."""


def _lowest(stretches: Iterable[Stretch], elsewhere: float) -> tuple[list[float], list[float]]:
    """The lower envelope of overlapping stretches, as each step's start and value."""
    waiting = sorted(stretches, reverse=True)
    starts, values = [-inf], [elsewhere]
    active = [(elsewhere, inf)]
    for place_m in sorted({edge for stretch in waiting for edge in stretch[:2]} - {inf}):
        while waiting and waiting[-1][0] <= place_m:
            _, to_m, value = waiting.pop()
            heappush(active, (value, to_m))
        while active[0][1] <= place_m:
            heappop(active)
        if place_m == -inf:
            values[0] = active[0][0]
        elif active[0][0] != values[-1]:
            starts.append(place_m)
            values.append(active[0][0])
    return starts, values


def retardation_mps2(permille: float) -> float:
    """How much a gradient slows a train. It is negative downhill."""
    rotating = _ROTATING_MASS_UPHILL if permille > 0 else _ROTATING_MASS_DOWNHILL
    return _GRAVITY_MPS2 * permille / 1000 / (1 + rotating)


class SpeedProfile:
    """The most restrictive speed at each place."""

    def __init__(self, restrictions: Iterable[Stretch], top_speed_mps: float) -> None:
        # A restriction of no length still holds while the train passes over it.
        stretches = ((start, max(end, start + 1e-3), mps) for start, end, mps in restrictions)
        self._starts_m, self._speeds_mps = _lowest(stretches, top_speed_mps)
        count = len(self._starts_m)
        self._next_lower = [count] * count
        unmatched: list[int] = []
        for index, speed_mps in enumerate(self._speeds_mps):
            while unmatched and self._speeds_mps[unmatched[-1]] > speed_mps:
                self._next_lower[unmatched.pop()] = index
            unmatched.append(index)

    def ceiling_mps(self, rear_m: float, front_m: float) -> float:
        starts = self._starts_m
        return min(
            self._speeds_mps[bisect_left(starts, rear_m) - 1 : bisect_right(starts, front_m)]
        )

    def drops(self, front_m: float, until_m: float) -> list[tuple[float, float]]:
        """The place and speed of each limit ahead that is lower than all before it.

        No other limit needs a braking curve, however often the speed changes.
        """
        starts, next_lower = self._starts_m, self._next_lower
        found = []
        index = next_lower[bisect_right(starts, front_m) - 1]
        while index < len(starts) and starts[index] < until_m:
            found.append((starts[index], self._speeds_mps[index]))
            index = next_lower[index]
        return found

    def stretches(self, from_m: float, to_m: float) -> Iterator[Stretch]:
        first, last = bisect_right(self._starts_m, from_m), bisect_left(self._starts_m, to_m)
        edges = pairwise([from_m, *self._starts_m[first:last], to_m])
        for (start_m, end_m), speed_mps in zip(edges, self._speeds_mps[first - 1 :], strict=False):
            yield start_m, end_m, speed_mps


class GradientProfile:
    """What the gradient does to a train of one length, by the place of its front."""

    def __init__(self, from_m: Sequence[float], permille: Sequence[float], length_m: float) -> None:
        self._length_m = length_m
        self._starts_m = list(from_m) or [0.0]
        self._slopes = [retardation_mps2(value) for value in permille] or [0.0]
        self._climbs = [0.0]
        for (start_m, end_m), slope in zip(pairwise(self._starts_m), self._slopes, strict=False):
            self._climbs.append(self._climbs[-1] + slope * (end_m - start_m))
        edges = pairwise([-inf, *self._starts_m[1:], inf])
        under_train = (
            (start_m, end_m + length_m, slope)
            for (start_m, end_m), slope in zip(edges, self._slopes, strict=True)
        )
        self.worst_from_m, self.worst_mps2 = _lowest(under_train, inf)
        """Steps of the lowest retardation anywhere under the train, which braking curves use."""

    def mean_mps2(self, front_m: float) -> float:
        """The retardation of a train whose mass is evenly spread."""
        if len(self._slopes) == 1:
            return self._slopes[0]
        return (self._climb(front_m) - self._climb(front_m - self._length_m)) / self._length_m

    def _climb(self, place_m: float) -> float:
        index = bisect_right(self._starts_m, place_m, 1) - 1
        return self._climbs[index] + self._slopes[index] * (place_m - self._starts_m[index])

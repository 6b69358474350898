"""Finds the ways from each signal, and from each open track end, to the next signal or end."""

from collections import Counter
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from idisra_core.layout._network import EPSILON_M, Network, Run, Step, Stretch
from idisra_core.line.model import End

VARIANTS = 2
"""The most ways kept from one entry to any place. In a yard they multiply with each switch."""
_SIDING_WEIGHT = 3.0
_AGAINST_WEIGHT = 5.0
_REVERSE_POINT_M = 20.0


class Way(NamedTuple):
    """A route's course. `steps[i]` leads from `runs[i]` to `runs[i + 1]`."""

    entry: str | End
    exit: str | End
    runs: tuple[Run, ...]
    steps: tuple[Step, ...]
    length_m: float


def find_ways(network: Network, normal: dict[Stretch, int]) -> list[Way]:
    """`normal` is each stretch's usual direction, or zero. An entry's best ways come first."""
    entries: list[tuple[str | End, Run]] = [*network.starts.items()]
    entries += [(end, network.inward(end)) for end in network.open_ends]
    return [way for entry, run in entries for way in _ways_from(network, normal, entry, run)]


def _ways_from(
    network: Network, normal: dict[Stretch, int], entry: str | End, first: Run
) -> list[Way]:
    ways = []
    order = count()
    entered: Counter[End] = Counter()
    waiting: list[tuple[float, int, float, tuple[Run, ...], tuple[Step, ...]]]
    waiting = [(0.0, next(order), 0.0, (first,), ())]
    while waiting:
        cost, _, gone_m, runs, steps = heappop(waiting)
        run = runs[-1]
        if steps:
            entered[steps[-1].far] += 1
            if entered[steps[-1].far] > VARIANTS:
                continue
        onward = network.onward(run.end)
        if stop := _exit_signal(run, gone_m, open_end=not onward):
            last = run._replace(to_m=stop[1])
            ways.append(Way(entry, stop[0], (*runs[:-1], last), steps, gone_m + last.length_m))
            continue
        gone_m += run.length_m
        if not onward and gone_m > EPSILON_M:
            ways.append(Way(entry, run.end, runs, steps, gone_m))
        for step in onward:
            if _is_new(step, first, steps):
                total = cost + _cost(step, normal)
                heappush(
                    waiting, (total, next(order), gone_m, (*runs, step.onward), (*steps, step))
                )
    return ways


def _exit_signal(run: Run, gone_m: float, *, open_end: bool) -> tuple[str, float] | None:
    """A signal ends a route only if there is track before it and beyond it."""
    for post in run.posts():
        along_m = run.along_m(post.at_m)
        at_the_end = open_end and along_m > run.length_m - EPSILON_M
        if post.direction == run.direction and gone_m + along_m > EPSILON_M and not at_the_end:
            return post.signal.id, post.at_m
    return None


def _is_new(step: Step, first: Run, steps: tuple[Step, ...]) -> bool:
    turns_back = step.onward.stretch is first.stretch and step.onward.direction != first.direction
    return not turns_back and all(step.connection is not done.connection for done in steps)


def _cost(step: Step, normal: dict[Stretch, int]) -> float:
    run = step.onward
    weight = _SIDING_WEIGHT if run.stretch.siding else 1.0
    if normal[run.stretch] == -run.direction:
        weight += _AGAINST_WEIGHT
    return run.length_m * weight + (_REVERSE_POINT_M if step.position else 0.0)

"""The integrity check over two recorded receivers, with no map and no marker."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from heapq import merge
from itertools import chain, groupby, islice
from math import hypot, inf, nan
from statistics import median
from typing import NamedTuple

from gnss_fusion.fusion.measurement import Measurement, from_fix
from gnss_fusion.integrity.judge import LOST, NO_FIXES, UNKNOWN, Judge
from gnss_fusion.integrity.monitor import LONGEST_GAP_S, Monitor
from gnss_fusion.integrity.pairing import Pairing, from_satellites
from gnss_fusion.integrity.parameters import IntegrityParameters
from gnss_fusion.integrity.rulers import Trail
from gnss_fusion.receiver.fix import Fix
from idisra_core.line.frame import east_north_m

_Pair = tuple[Measurement, Measurement]
_LOOK_AHEAD_PAIRS = 3000
_LEARNING_S = 15.0


class Row(NamedTuple):
    time_s: float
    state: int
    reason: str
    length_m: float
    along_track_m: float = nan
    straight_m: float = nan
    """What the paper's test measures."""
    growth_mps: float = nan
    margin_m: float = nan


def check_logs(
    fronts: Iterable[Fix], rears: Iterable[Fix], lengths: Sequence[tuple[float, float]] = ()
) -> Iterator[Row]:
    """A row for each epoch of both receivers, and one wherever either falls silent.

    `lengths` has the time from which each train's length holds, in order. Before the first, the
    train is taken to be whole at the start, and is measured then.
    """
    last_fix_s = -inf

    def pairs() -> Iterator[_Pair]:
        nonlocal last_fix_s
        pairing = Pairing()
        tagged = (((fix, True) for fix in fronts), ((fix, False) for fix in rears))
        for fix, is_front in merge(*tagged, key=lambda each: each[0].time_s):
            last_fix_s = fix.time_s
            if believed := from_satellites(from_fix(fix)):
                yield from pairing.add(believed, is_front=is_front)

    starts_s, last = [start_s for start_s, _ in lengths], None
    for begun, its_pairs in groupby(pairs(), lambda pair: bisect_right(starts_s, pair[1].time_s)):
        for row in _check_train(its_pairs, lengths[begun - 1][1] if begun else None):
            yield from _silence(last, row.time_s)
            yield (last := row)
    yield from _silence(last, last_fix_s)


def _silence(last: Row | None, until_s: float) -> Iterator[Row]:
    if last and last.state != LOST and until_s - last.time_s > LONGEST_GAP_S:
        yield Row(last.time_s + LONGEST_GAP_S, UNKNOWN, NO_FIXES, last.length_m)


def _check_train(pairs: Iterator[_Pair], length_m: float | None) -> Iterator[Row]:
    parameters = IntegrityParameters(has_marker=False)
    start = list(islice(pairs, _LOOK_AHEAD_PAIRS))
    if length_m is None:
        # It may have been bunched then, and can stretch by all its slack.
        length_m = _first_spacing_m(start) * (1 + parameters.slack_share)
    trail = _first_trail(start)
    monitor, judge = Monitor(parameters, length_m), Judge(parameters)
    for front, rear in chain(start, pairs):
        seen = trail.measure(front, rear)
        judge.hear_receivers(monitor.update(seen), seen)
        if monitor.is_following:
            trail.follow(front, rear)
        state, reason, _ = judge.verdict(rear.time_s)
        straight_m = hypot(*east_north_m((rear.lat, rear.lon), (front.lat, front.lon)))
        figures = seen.distance_m, straight_m, monitor.growth_mps, monitor.margin_m
        yield Row(rear.time_s, state, reason, length_m, *figures)


def _first_trail(start: list[_Pair]) -> Trail:
    return Trail(start[0][0], (rear for _, rear in start))


def _first_spacing_m(start: list[_Pair]) -> float:
    trail, distances_m = _first_trail(start), []
    for front, rear in start:
        if rear.time_s - start[0][1].time_s > _LEARNING_S:
            break
        distances_m.append(trail.measure(front, rear).distance_m)
        trail.follow(front, rear)
    return median(distances_m)

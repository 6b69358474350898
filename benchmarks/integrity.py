"""Simulated partings and false alarms by GNSS alone: our check beside the paper's d + b.

    python benchmarks/integrity.py [--hours 200] [--partings 1000] [--seed 0]

The baseline gets the smallest b that gives no false alarm in the same hours, which favours it.
"""

import argparse
import sys
from copy import copy
from itertools import count
from math import hypot, inf
from pathlib import Path
from random import Random
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

from gnss_fusion.fusion.measurement import from_fix
from gnss_fusion.integrity.judge import CONFIRMED, LOST, Judge
from gnss_fusion.integrity.monitor import Monitor
from gnss_fusion.integrity.pairing import from_satellites
from gnss_fusion.integrity.parameters import IntegrityParameters
from gnss_fusion.integrity.rulers import on_map
from gnss_fusion.track import path
from idisra_core.line.frame import east_north_m
from idisra_core.line.model import Span
from parting import TRACK_M, Journey, winding_line

LENGTHS_M = (100.0, 200.0, 400.0, 700.0)
PARAMETERS = IntegrityParameters(has_marker=False)


def watch(journey, length_m, duration_s):
    """For each epoch: the true gap, our state, and the straight distance less the length."""
    ahead = path.Path(winding_line(), [Span("main", 0.0, TRACK_M)])
    paths, monitor, judge = (ahead, copy(ahead)), Monitor(PARAMETERS, length_m), Judge(PARAMETERS)
    for epoch in journey.epochs(duration_s):
        front, rear = (from_satellites(from_fix(it)) for it in (epoch.front, epoch.rear))
        if seen := on_map(paths, (epoch.front_m, epoch.front_m - length_m), front, rear):
            judge.hear_receivers(monitor.update(seen), seen)
        straight_m = hypot(*east_north_m(front[1:3], rear[1:3]))
        yield epoch.gap_m, judge.verdict(rear.time_s).state, straight_m - length_m


def whole_trains(hours, seed):
    seconds = confirmed = alarms = 0
    b_m = -inf
    for number in count():
        length_m, before = LENGTHS_M[number % len(LENGTHS_M)], None
        for _, state, over_m in watch(Journey(f"{seed} {number}", length_m), length_m, 3600):
            seconds += 1
            confirmed += state == CONFIRMED
            alarms += state == LOST != before
            before, b_m = state, max(b_m, over_m)
        if seconds >= hours * 3600:
            break
    print(f"{seconds / 3600:.0f} simulated train-hours: {alarms} false alarms")
    print(f"  confirmed {confirmed / seconds:.3%} of the time; the baseline's b is {b_m:.2f} m")
    return alarms, b_m


def partings(number, b_m, seed):
    random, found = Random(seed), []
    for index in range(number):
        length_m, rate_mps2 = random.choice(LENGTHS_M), 0.01 * 150 ** random.random()
        parts_s = random.uniform(30, 90)
        journey = Journey(
            f"{seed} parts {index}", length_m, parts_s=parts_s, falls_back_mps2=rate_mps2
        )
        ours_m = theirs_m = inf
        for gap_m, state, over_m in watch(journey, length_m, 300):
            ours_m = min(ours_m, gap_m if state == LOST else inf)
            theirs_m = min(theirs_m, gap_m if over_m > b_m else inf)
            if max(ours_m, theirs_m) < inf:
                break
        found.append((ours_m, theirs_m))
    print(f"{number} simulated partings; the gap when each was found:")
    for name, gaps_m in zip(("ours", "baseline"), zip(*found, strict=True), strict=True):
        late = sum(gap_m >= 10 for gap_m in gaps_m)
        print(
            f"  {name:9} median {median(gaps_m):.1f} m, most {max(gaps_m):.1f} m, {late} past 10 m"
        )
    sooner, later = sum(a < b for a, b in found), sum(a > b for a, b in found)
    print(f"  ours was sooner in {sooner}, level in {number - sooner - later}, later in {later}")
    return max(ours_m for ours_m, _ in found)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=200)
    parser.add_argument("--partings", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    false_alarms, baseline_m = whole_trains(options.hours, options.seed)
    widest_m = partings(options.partings, baseline_m, options.seed)
    sys.exit(bool(false_alarms) or widest_m >= 10)

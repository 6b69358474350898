"""Every target of train positioning, in one command.

    python benchmarks/positioning.py [trains] [search] [bound] [speed] [raw] [--data DIR]

The exit status is 1 if a bound fails to hold, or a trusted path is not matched.
"""

import argparse
import csv
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from datetime import datetime
from itertools import count, groupby, pairwise
from math import hypot
from pathlib import Path
from random import Random

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

from bench import START_S, Bench, site_of
from gnss_fusion.fusion.measurement import Status
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.recording import follow
from gnss_fusion.fusion.survey import Survey
from gnss_fusion.track.path import Path as TrackPath
from gnss_fusion.track.path import whole_span
from idisra.msg import RunPath, TrackSpan
from idisra_core import channels
from idisra_core.line.files import load_line
from idisra_core.line.frame import east_north_m
from idisra_core.line.model import DOWN, UP, End
from idisra_sim.gnss_errors import Grade
from rides import (
    OnRun,
    Ride,
    fix_message,
    is_navigable,
    miss_m,
    recorded,
    wheel_message,
    whole,
    winding_line,
)

TRUSTED = ("28876", "29083", "28554", "31176")
RUN_S = 1200.0
LINE = winding_line()


def locate(log, network, *flags):
    """The rows that the command writes, and the CPU time of its whole process."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out.csv"
        words = [sys.executable, "-m", "idisra_bringup", "locate", log, "--line", network]
        subprocess.run([*words, "-o", out, *flags], check=True, capture_output=True)
        rows = list(csv.DictReader(out.read_text().splitlines()))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return rows, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def path_of(rows):
    return [track for track, _ in groupby(row["track"] for row in rows if row["track"])]


def apart_m(one, other):
    return hypot(*east_north_m(*((float(it["lat"]), float(it["lon"])) for it in (one, other))))


def speed_mps(before, after):
    step = datetime.fromisoformat(after["time"]) - datetime.fromisoformat(before["time"])
    return apart_m(before, after) / step.total_seconds()


def trains(folder):
    network = folder / "network.geojson"
    line, peer = load_line(network), json.loads((folder / "peer-paths.json").read_text())
    print(
        "| log | fixes | smoothed is the peer's path | live rows on it | of those not ambiguous "
        "| navigable | fastest step, m/s | smoothed outside the live bound | CPU s |"
    )
    print("| --- " * 9 + "|")
    is_met = True
    for log in sorted(folder.glob("*.csv")):
        (live, _), (smooth, cpu_s) = locate(log, network), locate(log, network, "--smooth")
        matches = "", "", ""
        if log.stem in TRUSTED:
            path = peer[log.stem]
            sure = [row for row in live if row["status"] in ("located", "coasting")]
            shares = [np.mean([row["track"] in path for row in rows]) for rows in (live, sure)]
            matches = ("yes" if path_of(smooth) == path else "no", *(f"{it:.1%}" for it in shares))
            is_met &= matches[0] == "yes" and shares[1] == 1.0
        navigable, fastest = (
            is_navigable(line, path_of(smooth)),
            max(map(speed_mps, smooth, smooth[1:])),
        )
        outside = sum(
            apart_m(a, b) > float(a["bound_m"])
            for a, b in zip(live, smooth, strict=True)
            if a["track"]
        )
        is_met &= navigable and fastest <= 60.0
        cells = (log.stem, len(live), *matches, "yes" if navigable else "no", f"{fastest:.1f}")
        print("|", " | ".join(map(str, (*cells, outside, f"{cpu_s:.1f}"))), "|")
    return is_met


def rides_of(epochs, grade, has_doppler, is_troubled):
    for seed in range(max(round(epochs / RUN_S), 1)):
        ride = Ride(whole(LINE), f"{seed} {grade} {has_doppler} {is_troubled}", grade)
        ride.has_doppler = has_doppler
        yield OnRun(ride).follow(ride.troubled(RUN_S) if is_troubled else ride.wander(RUN_S))


def bound(epochs):
    """An epoch is a second, with one fix. The bound is checked at both of its wheel samples."""
    print("\n| simulated, on a run path | epochs | outside | worst error/bound | median bound, m "
          "| median error, m | error at a stop, 99%, m |")  # fmt: skip
    print("| --- " * 7 + "|")
    misses = 0
    for words, share, *case in (
        ("open sky, plain", 0.05, Grade.PLAIN, True, False),
        ("open sky, plain, no speed from the receiver", 0.05, Grade.PLAIN, False, False),
        ("open sky, DGPS", 0.05, Grade.DGPS, True, False),
        ("faults, plain", 0.6, Grade.PLAIN, True, True),
        ("faults, plain, no speed from the receiver", 0.2, Grade.PLAIN, False, True),
        ("faults, DGPS", 0.2, Grade.DGPS, True, True),
    ):
        errors_m, bounds_m, stops_m = [], [], []
        for steps in rides_of(share * epochs, *case):
            for (before, _), (truth, estimate) in pairwise(steps):
                errors_m.append(abs(estimate.along_m - truth.along_m))
                bounds_m.append(estimate.bound_m)
                if before.speed_mps and not truth.speed_mps:
                    stops_m.append(errors_m[-1])
        shares = np.divide(errors_m, bounds_m)
        misses += (outside := int((shares > 1.0).sum()))
        print(
            f"| {words} | {len(shares) // 2} | {outside} | {shares.max():.2f} "
            f"| {np.median(bounds_m):.1f} | {np.median(errors_m):.2f} "
            f"| {np.percentile(stops_m or [np.nan], 99):.2f} |"
        )
    return misses == 0 and tunnels()


def tunnels():
    worst = 0.0
    for seed in range(60):
        ride = Ride(whole(LINE), seed)
        run = OnRun(ride)
        *_, (entry, at_entry) = run.follow(ride.wander(ride.random.uniform(1.0, 400.0)))
        ride.receiver.outage(ride.time_s, 400.0)
        for truth, estimate in run.follow(ride.wander(390.0)):
            allowed_m = 5.0 + 0.05 * (truth.along_m - entry.along_m)
            growth_m = estimate.bound_m - at_entry.bound_m
            worst = max(worst, growth_m / allowed_m, miss_m(estimate, truth) / estimate.bound_m)
    print(f"\nIn 60 tunnels the bound grew by at most {worst:.0%} of 5 m + 5% of the distance.")
    return worst <= 1.0


def random_path(line, random):
    """At least 4 km, taking any branch at each switch."""
    while True:
        end = End(random.choice(sorted(line.tracks)), random.choice((UP, DOWN)))
        spans = [whole_span(line, *end)]
        while (moves := line.moves(end)) and sum(span.length_m for span in spans) < 5000.0:
            move = random.choice(moves)
            end = End(move.track, move.direction)
            spans.append(whole_span(line, *end))
        if len(spans) > 4 and (path := TrackPath(line, spans)).to_m > 4000.0:
            return path


def search(line, rides=100):
    """Simulated rides from cold over real switches, with outages of up to a minute."""
    tallies, parameters = defaultdict(Counter), FusionParameters()
    for seed in range(rides):
        ride = Ride(random_path(line, Random(seed)), seed, along_m=20.0)
        ride.has_doppler, instants = bool(seed % 2), []
        for instant in ride.wander(400.0, 25.0):
            if instant.along_m > ride.path.to_m - 30.0:
                break
            instants.append(instant)
            if ride.random.random() < 0.003:
                ride.receiver.outage(instant.time_s, ride.random.uniform(5.0, 60.0))
        truths, tracks = [it for it in instants if it.fix], {it.track for it in ride.path.spans}
        for sensors, has_wheel in (("wheel", True), ("no wheel", False)):
            lap = recorded(instants, has_wheel=has_wheel)
            survey = Survey(lap, line, parameters)
            for truth, (live, _) in zip(truths, follow(lap, line, parameters), strict=True):
                for words, estimate in (("live", live), ("smoothed", survey.at(truth.time_s))):
                    is_sure = estimate.status is not Status.AMBIGUOUS
                    tallies[f"{sensors}, {words}"].update(
                        epochs=1,
                        outside=not miss_m(estimate, truth) <= estimate.bound_m,
                        ambiguous=not is_sure,
                        wrong=is_sure and estimate.track not in tracks,
                    )
    print("\n| simulated, no run path | epochs | outside | ambiguous | wrong track, unflagged |")
    print("| --- " * 5 + "|")
    for words, it in tallies.items():
        ambiguous = f"{it['ambiguous'] / it['epochs']:.0%}"
        print(f"| {words} | {it['epochs']} | {it['outside']:d} | {ambiguous} | {it['wrong']:d} |")
    return not any(it["outside"] for it in tallies.values())


def speed():
    """The best of several passes, as other work on the machine only ever adds time."""
    ride = Ride(whole(LINE), time_s=START_S)
    instants = [ride.step(0.0), *ride.wander(RUN_S)]
    wheels = [wheel_message(instant) for instant in instants]
    fixes = [instant.fix and fix_message(instant.fix) for instant in instants]
    spans = [TrackSpan(track="main", to_m=LINE.tracks["main"].length_m)]

    def node_s(fixes):
        bench = Bench(site_of(LINE, empty_until_s=START_S))
        agent = bench.add("fusion", "/unit", publish_odometry=False)
        path = RunPath(run=1, spans=spans, start_m=500.0, start_bound_m=2.0)
        bench.publish(channels.RUN_PATH, "/unit", path)
        began_s = time.process_time()
        for wheel, fix in zip(wheels, fixes, strict=False):
            agent._on_wheel(wheel)
            if fix:
                agent._on_fix(fix)
        return time.process_time() - began_s

    def search_s():
        lap = recorded(instants, has_wheel=False)
        began_s = time.process_time()
        for _ in follow(lap, LINE, FusionParameters()):
            pass
        return (time.process_time() - began_s) / len(lap.epochs)

    wheels_s = min(node_s(None for _ in count()) for _ in range(7))
    fix_s = (min(node_s(fixes) for _ in range(7)) - wheels_s) / RUN_S
    print(
        f"\nCPU time on a run path: {wheels_s / len(wheels) * 1e6:.0f} µs for a wheel sample with "
        f"its message, and {fix_s * 1e6:.0f} µs for a fix. With no run path: "
        f"{min(search_s() for _ in range(7)) * 1e6:.0f} µs for a fix."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["trains", "search", "bound", "speed", "raw"])
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data")
    parser.add_argument("--epochs", type=int, default=1_000_000, help="simulated, with faults")
    options, is_met = parser.parse_args(), True
    if "trains" in options.parts and options.data.is_dir():
        is_met &= trains(options.data / "trains")
    if "search" in options.parts and options.data.is_dir():
        is_met &= search(load_line(options.data / "lines" / "weimar-badkoesen.osm"))
    if not options.data.is_dir():
        print(f"No public data at {options.data}, so the parts that need it are left out.")
    if "bound" in options.parts:
        is_met &= bound(options.epochs)
    if "speed" in options.parts:
        speed()
    if "raw" in options.parts:
        print(flush=True)
        script = Path(__file__).with_name("pseudoranges.py")
        raw = subprocess.run([sys.executable, script, "--data", options.data], check=False)
        is_met &= raw.returncode == 0
    sys.exit(int(not is_met))


if __name__ == "__main__":
    main()

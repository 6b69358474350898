"""How fast `idisra sim` runs with every agent and filter, on a ring with a ramp for each train.

python benchmarks/sim_speed.py [--trains 50] [--duration 300] [--profile]

There are four signals for each train. Time is CPU time, and a fixed loop of plain Python is timed
beside it, so that machines can be compared.
"""

import argparse
import math
import signal
import tempfile
import time
from collections import Counter
from pathlib import Path

import yaml

from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun

BLOCK_M = 1500.0
BLOCKS_IN_AN_ARC = 3
WARM_UP_S = 60.0
SAMPLE_S = 0.004


def ring(arcs):
    """Arcs that each begin with a ramp's switch. One way out, at the last, serves every train."""
    arc_m = BLOCKS_IN_AN_ARC * BLOCK_M
    radius_m = arcs * arc_m / math.tau

    def point(along_m, outside_m=0.0):
        angle = along_m / radius_m
        return [(radius_m + outside_m) * math.cos(angle), (radius_m + outside_m) * math.sin(angle)]

    tracks, switches, signals = {}, {}, {}

    def add_track(name, points):
        tracks[name] = {"east_north_m": points, "preferred_direction": "up"}

    for n in range(arcs):
        start_m, end_m = n * arc_m, (n + 1) * arc_m - (200.0 if n == arcs - 1 else 0.0)
        add_track(f"arc{n}", [point(start_m + (end_m - start_m) * i / 30) for i in range(31)])
        add_track(f"ramp{n}", [point(start_m - 800, 40), point(start_m - 100, 6), point(start_m)])
        behind = f"arc{n - 1}" if n else "closing"
        switches[f"in{n}"] = {
            "toe": f"arc{n}.start",
            "normal": f"{behind}.end",
            "reverse": f"ramp{n}.end",
        }
        signals[f"R{n}"] = {"track": f"ramp{n}", "offset_m": 600, "direction": "up"}
        for block in range(BLOCKS_IN_AN_ARC):
            offset_m = block * BLOCK_M + 1100
            signals[f"S{n}_{block}"] = {"track": f"arc{n}", "offset_m": offset_m, "direction": "up"}
    add_track("closing", [point(-200), point(0)])
    add_track("out", [point(-200), point(-100, -6), point(600, -40)])
    switches["out"] = {
        "toe": f"arc{arcs - 1}.end",
        "normal": "closing.start",
        "reverse": "out.start",
    }
    head = {"version": 1, "name": "Ring", "origin": [10.0, 10.0], "speed_kmh": 120}
    return {**head, "tracks": tracks, "switches": switches, "signals": signals}


def ring_setup(trains, duration_s):
    timetable = [{"number": f"T{n}", "ends": [f"ramp{n}.start", "out.end"]} for n in range(trains)]
    scenario = {"version": 1, "line": "ring.yaml", "trains": timetable}
    with tempfile.TemporaryDirectory() as folder:
        for name, content in (("ring", ring(trains)), ("scenario", scenario)):
            Path(folder, f"{name}.yaml").write_text(yaml.safe_dump(content), encoding="utf-8")
        return load_setup(RunOptions(f"{folder}/scenario.yaml", duration_s=duration_s))


def reference_s():
    began_s, total = time.process_time(), 0.0
    for number in range(5_000_000):
        total += number * 0.5
    return time.process_time() - began_s


def sample_stacks():
    """Count the innermost of our own functions that is running, at a steady rate of CPU time."""
    samples = Counter()

    def sample(_, frame):
        while frame.f_back and "/src/" not in frame.f_code.co_filename:
            frame = frame.f_back
        samples[frame.f_code.co_filename.rpartition("/src/")[2], frame.f_code.co_qualname] += 1

    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, SAMPLE_S, SAMPLE_S)
    return samples


def print_profile(samples, total_us):
    folders = Counter()
    for (file, _), count in samples.items():
        folders[str(Path(file).parent)] += count
    for counts in (folders.most_common(), samples.most_common(45)):
        print("\nµs for each train-second")
        for name, count in counts:
            words = name if isinstance(name, str) else " ".join(name)
            print(f"{total_us * count / samples.total():7.1f}  {words}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trains", type=int, default=50)
    parser.add_argument("--duration", type=float, default=300.0, help="seconds, after a warm-up")
    parser.add_argument("--profile", action="store_true", help="also print where the time goes")
    arguments = parser.parse_args()

    began_s = time.process_time()
    setup = ring_setup(arguments.trains, WARM_UP_S + arguments.duration)
    run = VirtualRun(setup)
    start_up_s = time.process_time() - began_s
    run.advance(WARM_UP_S)
    warm = run.simulator.summary(0.0)
    samples = sample_stacks() if arguments.profile else None
    began_s = time.process_time()
    summary = run.finish()
    cpu_s = time.process_time() - began_s
    signal.setitimer(signal.ITIMER_PROF, 0.0)

    train_seconds = summary.train_seconds - warm.train_seconds
    mean_kmh = 3600.0 * (summary.train_kilometres - warm.train_kilometres) / train_seconds
    print(summary.describe())
    print(f"{len(setup.site.line.signals)} signals; the trains averaged {mean_kmh:.0f} km/h")
    print(f"Start-up: {start_up_s:.1f} s. Reference loop: {reference_s():.2f} s.")
    print(f"{train_seconds / cpu_s:.0f} train-seconds for each CPU second")
    if samples:
        print_profile(samples, 1e6 * cpu_s / train_seconds)


if __name__ == "__main__":
    main()

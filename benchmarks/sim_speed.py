"""How fast `idisra sim` runs with every agent and filter, on a ring, and SUMO beside it.

python benchmarks/sim_speed.py [--trains 50 500] [--duration 120] [--profile]

There are four signals for each train. A fixed loop of plain Python is timed too, so that machines
can be compared. SUMO's figure needs `sumo` and `netconvert` on the PATH: pip install eclipse-sumo.
"""

import argparse
import math
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

from idisra_bringup.virtual.run import VirtualRun
from ring import BLOCK_M, SPEED_KMH, ring_setup

BLOCKS = 3
WARM_UP_S = 60.0
SAMPLE_S = 0.004
SUMO_STEP_S = 0.1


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


def sumo_speed(trains, duration_s):
    """Train-seconds for each wall second on a ring of as many rail signals, by SUMO's own count."""
    signals = trains * (BLOCKS + 1)
    radius_m = trains * BLOCKS * BLOCK_M / math.tau
    angles = [math.tau * n / signals for n in range(signals)]
    nodes = [
        f'<node id="{n}" x="{radius_m * math.cos(at)}" y="{radius_m * math.sin(at)}"'
        ' type="rail_signal"/>'
        for n, at in enumerate(angles)
    ]
    edges = [
        f'<edge id="e{n}" from="{n}" to="{(n + 1) % signals}" speed="{SPEED_KMH / 3.6}"'
        ' allow="rail"/>'
        for n in range(signals)
    ]
    routes = ['<vType id="train" vClass="rail" carFollowModel="Rail" length="100"/>']
    for first in range(0, signals, BLOCKS + 1):
        way = " ".join(f"e{(first + n) % signals}" for n in range(signals - 1))
        routes.append(f'<vehicle id="{first}" type="train" depart="0"><route edges="{way}"/>')
        routes.append("</vehicle>")
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in (("nodes", nodes), ("edges", edges), ("routes", routes)):
            Path(folder, name).write_text(f"<{name}>{''.join(lines)}</{name}>", encoding="utf-8")
        for command in (
            "netconvert -n nodes -e edges -o net.xml",
            f"sumo -n net.xml -r routes --step-length {SUMO_STEP_S} --end {duration_s} --verbose",
        ):
            words = [*command.split(), "--xml-validation", "never"]
            done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True)
    return float(re.search(r"UPS: ([0-9.]+)", done.stdout)[1]) * SUMO_STEP_S


def measure(trains, duration_s, profile):
    began_s = time.perf_counter()
    setup = ring_setup(trains, BLOCKS, WARM_UP_S + duration_s)
    run = VirtualRun(setup)
    start_up_s = time.perf_counter() - began_s
    run.advance(WARM_UP_S)
    warm = run.simulator.summary(0.0)
    samples = sample_stacks() if profile else None
    began_s = time.perf_counter()
    summary = run.finish()
    wall_s = time.perf_counter() - began_s
    signal.setitimer(signal.ITIMER_PROF, 0.0)

    train_seconds = summary.train_seconds - warm.train_seconds
    mean_kmh = 3600.0 * (summary.train_kilometres - warm.train_kilometres) / train_seconds
    print(summary.describe())
    print(f"{len(setup.site.line.signals)} signals; the trains averaged {mean_kmh:.0f} km/h")
    print(f"Start-up: {start_up_s:.1f} s. Reference loop: {reference_s():.2f} s.")
    print(f"{train_seconds / wall_s:.0f} train-seconds for each wall second")
    if shutil.which("sumo"):
        print(f"SUMO: {sumo_speed(trains, WARM_UP_S + duration_s):.0f}")
    if samples:
        print_profile(samples, 1e6 * wall_s / train_seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trains", type=int, nargs="+", default=[50, 500])
    parser.add_argument("--duration", type=float, default=120.0, help="seconds, after a warm-up")
    parser.add_argument("--profile", action="store_true", help="also print where the time goes")
    arguments = parser.parse_args()
    for count in arguments.trains:
        measure(count, arguments.duration, arguments.profile)

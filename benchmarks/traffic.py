"""Two simulated hours of fault-free traffic on the demo and the real lines, for several seeds.

Run: python benchmarks/traffic.py [--seeds 5] [--jobs 2] [LINE...]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_sim.record import Record

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "lines"
LINES = {
    "demo": ("demo", 6),
    "weimar": (str(DATA / "weimar-badkoesen.osm"), 12),
    "erfurt": (str(DATA / "erfurt-halle.osm.pbf"), 40),
}
DURATION_S = 7200.0
LAST_S = 900.0


def run(name, seed):
    what, trains = LINES[name]
    arrivals_s = []

    def note(row):
        if row[2] == "train_left":
            arrivals_s.append(row[0])

    setup = load_setup(RunOptions(what, trains, DURATION_S, seed))
    summary = VirtualRun(setup, Record(write_event=note)).finish()
    late = sum(time_s > DURATION_S - LAST_S for time_s in arrivals_s)
    print(
        f"| {name} | {len(setup.site.units)} | {seed} | {summary.trains_arrived} | {late} "
        f"| {summary.train_kilometres:.0f} | {len(summary.violations)} | {summary.deadlocks} "
        f"| {summary.emergency_brakes} | {summary.signals_dropped} |",
        *summary.violations[:5],
        sep="\n",
        flush=True,
    )
    return summary.passed and not summary.emergency_brakes and late > 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", nargs="*", metavar="LINE", help=", ".join(LINES))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    runs = [(name, seed) for seed in seeds for name in given.lines or LINES]
    print(
        "| line | trains | seed | arrived | in the last 15 min | km | violations | deadlocks "
        "| emergency brakes | signals dropped |",
        flush=True,
    )
    with ProcessPoolExecutor(given.jobs) as pool:
        results = list(pool.map(run, *zip(*runs, strict=True)))
    raise SystemExit(not all(results))


if __name__ == "__main__":
    main()

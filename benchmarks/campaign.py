"""The long fault campaign: the demo and real lines, in all three block modes.

    python benchmarks/campaign.py --lines FOLDER --hours 300

FOLDER holds the real lines that are named below. Short runs take turns and the totals are printed
as they grow, so a campaign that is cut short still gives a figure. Each run's scenario is written
to --out, where the command that is printed for a failure finds it.
"""

import argparse
import sys
from collections.abc import Iterator
from itertools import count, cycle, islice
from pathlib import Path

import yaml

from idisra_bringup.setup import RunOptions
from idisra_bringup.virtual.campaign import Trial, describe, run_trials
from idisra_core.site import Block

DURATION_S = 1200.0
FAULTS_PER_TRAIN_HOUR = 50
LEAST_TRAIN_HOURS_A_RUN = 0.25
# Each line, its trains, and its turns in a round. Idle signals cost CPU, so large lines get few.
LINES = (
    ("demo", 4, 7),
    ("apolda.osm", 4, 7),
    ("eidsvoll.railml", 3, 3),
    ("weert.railml", 4, 1),
    ("weimar-badkoesen.osm", 10, 1),
)


def write_scenario(folder: Path, line: str, trains: int, per_train_hour: float) -> str:
    path = folder / f"{Path(line).name.partition('.')[0]}-{per_train_hour:g}.yaml"
    scenario = {
        "version": 1,
        "line": line,
        "duration_s": DURATION_S,
        "traffic": {"trains": trains},
        "random_faults": {"per_train_hour": per_train_hour},
    }
    path.write_text(yaml.safe_dump(scenario), encoding="utf-8")
    return str(path)


def trials(scenarios: list[str], first_seed: int) -> Iterator[Trial]:
    """The first run of each line in each block mode is also made without faults."""
    blocks = {scenario: cycle(Block) for scenario in scenarios}
    compared = set()
    for seed, scenario in zip(count(first_seed), cycle(scenarios)):
        options = RunOptions(scenario, block=next(blocks[scenario]), random_faults=True, drain=True)
        yield Trial(options, seed, with_faults=True)
        if options not in compared and first_seed == 0:
            compared.add(options)
            yield Trial(options, seed, with_faults=False)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=Path, help="the folder of real lines; else the demo alone")
    parser.add_argument("--hours", type=float, default=300.0, help="train-hours with faults")
    parser.add_argument("--jobs", type=int, help="processes; the default is every core")
    parser.add_argument("--seed", type=int, default=0, help="the first; only 0 runs fault-free too")
    parser.add_argument("--rate", type=float, default=FAULTS_PER_TRAIN_HOUR)
    parser.add_argument("--out", type=Path, default=Path("out/campaign"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    turns = []
    for name, trains, share in LINES if arguments.lines else LINES[:1]:
        line = name if name == "demo" else str((arguments.lines / name).resolve())
        scenario = write_scenario(arguments.out, line, trains, arguments.rate)
        turns += [((turn + 0.5) / share, scenario) for turn in range(share)]
    planned = trials([scenario for _, scenario in sorted(turns)], arguments.seed)
    most = int(arguments.hours / LEAST_TRAIN_HOURS_A_RUN) + 2
    results, hours, faults, failed = [], 0.0, 0, 0
    try:
        for trial, summary in run_trials(list(islice(planned, most)), arguments.jobs):
            results.append((trial, summary))
            hours += summary.train_seconds / 3600.0 * trial.with_faults
            faults += summary.faults_injected
            failed += not summary.passed
            if not summary.passed:
                print(f"FAILED: {trial.replay_command()}", *summary.violations[:3], sep="\n  ")
            what = f"{Path(trial.options.what).stem} {trial.options.block} seed {trial.seed}"
            totals = f"{hours:.1f} train-hours, {faults} faults, {failed} of {len(results)} failed"
            print(f"{totals} ({what}, {summary.wall_seconds:.0f} s)", flush=True)
            if hours >= arguments.hours:
                break
    except KeyboardInterrupt:
        print("Cut short.")
    if results:
        print(describe(results))
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())

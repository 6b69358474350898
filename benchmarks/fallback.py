"""What an hour without the centre costs, in each mode of fall-back. All figures are simulated.

python benchmarks/fallback.py
"""

import csv
import tempfile
from collections import Counter
from pathlib import Path
from statistics import fmean

import yaml

from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_sim.record import Record

START_S = 8 * 3600
OUTAGE_FROM_S, OUTAGE_S = 300, 3600
INTERVAL_S, ROUNDS = 1200, 3
WEST_IN, WEST_OUT, BRANCH = "up_1.start", "down_1.start", "branch_2.end"
# Number, type, ends, seconds after the round begins, and calls as (station, platform, departure).
PATTERN = [
    ("RB 1", "regional", [WEST_IN, BRANCH], 300, [("birkfeld", 2, 260), ("carrow", 2, 440)]),
    ("RB 2", "regional", [BRANCH, WEST_OUT], 240, [("carrow", 1, 210), ("birkfeld", 1, 390)]),
    ("RE 3", "regional", [WEST_IN, "dunmere_2.end"], 840, [("carrow", 2, 380)]),
    ("G 4", "freight", ["dunmere_1.end", WEST_OUT], 900, []),
]
COLUMNS = [
    *("mode", "arrived", "in the hour", "mean journey, s"),
    *("against no outage", "worst train", "wrong way", "violations"),
]


def clock(time_s):
    minutes, seconds = divmod(START_S + time_s, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def write_scenario(folder, mode, *, outage):
    """Returns the file, and when each train is due to enter."""
    trains, rows, due_s = [], [("train", "station", "platform", "departure")], {}
    for turn in range(ROUNDS):
        for name, kind, ends, after_s, calls in PATTERN:
            number = f"{name}{turn:02}"
            enters_s = due_s[number] = turn * INTERVAL_S + after_s
            stops = [station for station, *_ in calls]
            trains.append(
                {
                    "number": number,
                    "type": kind,
                    "ends": list(ends),
                    "enters": clock(enters_s),
                    "calls": stops,
                }
            )
            rows += [(number, at, platform, clock(enters_s + s)) for at, platform, s in calls]
    with (folder / "timetable.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)
    loss = {"kind": "centre_loss", "at": clock(OUTAGE_FROM_S), "duration_s": OUTAGE_S}
    scenario = {
        "version": 1,
        "line": "demo",
        "start": "2025-06-02 08:00",
        "trains": trains,
        "faults": [loss] if outage else [],
        "parameters": {"ctc": {"timetable": "timetable.csv"}, "station": {"fallback": mode}},
    }
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump(scenario))
    return path, due_s


def measure(mode, *, outage):
    events = []
    with tempfile.TemporaryDirectory() as folder:
        path, due_s = write_scenario(Path(folder), mode, outage=outage)
        run = VirtualRun(load_setup(RunOptions(str(path))), Record(write_event=events.append))
        summary = run.finish()
    arrived_s = {
        subject: time_s for time_s, _, event, subject, _ in events if event == "train_left"
    }
    in_outage = sum(OUTAGE_FROM_S <= it <= OUTAGE_FROM_S + OUTAGE_S for it in arrived_s.values())
    rules = Counter(it.rule for it in summary.violations)
    return {number: it - due_s[number] for number, it in arrived_s.items()}, in_outage, rules


def print_row(cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main():
    print_row(COLUMNS)
    print_row(["---"] * len(COLUMNS))
    usual_s = {}
    for mode, outage in (("peers", False), ("none", True), ("fixed", True), ("peers", True)):
        journeys_s, in_outage, rules = measure(mode, outage=outage)
        usual_s = usual_s or journeys_s
        mean_s = fmean(journeys_s.values())
        cells = [
            f"`{mode}`" if outage else "no outage",
            f"{len(journeys_s)} of {ROUNDS * len(PATTERN)}",
            in_outage,
            f"{mean_s:.0f}",
            f"{mean_s / fmean(usual_s.values()) - 1:+.1%}",
            f"{max(it / usual_s[number] for number, it in journeys_s.items()) - 1:+.1%}",
            rules["destination"],
            rules.total(),
        ]
        print_row(cells)


if __name__ == "__main__":
    main()

"""How well findings are placed along the track, by each method.

    python benchmarks/defects.py [--data ../shared/data] [--runs 20]

Real: on the clean runs every third fix is kept, and the others are placed by their times alone.
Simulated: a test car at 10 m/s that brakes and stops on curves, with 1 Hz fixes and 20 s gaps.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

from gnss_fusion.defects.methods import Method
from gnss_fusion.defects.placing import Detector, Placer
from gnss_fusion.fusion.measurement import from_fix
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.recording import Epoch, Lap
from gnss_fusion.receiver.logs import read_fixes
from gnss_fusion.track.path import piece_of
from idisra_core.line.files import load_line
from idisra_core.line.frame import displaced
from idisra_core.line.model import UP
from rides import Ride, recorded, whole, winding_line

CLEAN_RUNS = ("28876", "31176")
GAP_S = 20.0
SCATTER_M = 2.0


def real_errors_m(trains, run):
    """For each method, how far along the track it puts each fix that was left out."""
    line = load_line(trains / "network.geojson")
    fixes = [from_fix(fix) for fix in read_fixes(trains / f"{run}.csv")]
    lap = Lap([Epoch(fix.time_s, fix) for fix in fixes[::3]])
    placer = Placer([lap], line, FusionParameters(), Detector())
    hidden = [fix for n, fix in enumerate(fixes) if n % 3 and fix.time_s < lap.epochs[-1].time_s]

    def error_m(fix, method):
        spot = placer.place(fix.time_s, method=method)
        piece = piece_of(line.tracks[spot.track], UP, 0.0, spot.offset_m)
        return abs(piece.project(fix.lat, fix.lon)[0] - spot.offset_m)

    return {method: [error_m(fix, method) for fix in hidden] for method in Method}


def survey_car(line, seed, *, is_independent):
    """Half an hour of instants. Each leg has a gap, which may hide its braking."""
    ride = Ride(whole(line), seed)
    random, instants = ride.random, []
    while ride.time_s < 1800.0:
        instants += ride.drive(random.uniform(60.0, 120.0), 10.0, 0.5)
        instants += ride.drive(random.uniform(0.5, 20.0), 10.0)
        ride.receiver.outage(ride.time_s, GAP_S)
        instants += ride.drive(random.uniform(0.5, 30.0), 10.0)
        instants += ride.drive(30.0, random.choice((0.0, 3.0, 6.0)), 0.5)
    instants += ride.drive(GAP_S, 10.0, 0.5)

    def scattered(instant):
        east_m, north_m = random.gauss(0.0, SCATTER_M), random.gauss(0.0, SCATTER_M)
        lat, lon = displaced((instant.lat, instant.lon), east_m, north_m)
        return instant._replace(fix=instant.fix._replace(lat=lat, lon=lon, sigma_m=SCATTER_M))

    return [scattered(it) if it.fix and is_independent else it for it in instants]


def simulated_errors_m(runs, *, is_independent):
    """The findings lie half way between fixes, or in the gaps, while the car moves."""
    line = winding_line(25_000.0)
    errors_m, misses = {}, 0
    for seed in range(runs):
        instants = survey_car(line, seed, is_independent=is_independent)
        findings = [it for it in instants[2:-2:2] if it.speed_mps > 0.0]
        for has_wheel in (True, False):
            lap = recorded(instants, has_wheel=has_wheel)
            placer = Placer([lap], line, FusionParameters(), Detector())
            for method in [Method.SMOOTHED] if has_wheel else Method:
                errors = errors_m.setdefault(f"{method} with odometry" if has_wheel else method, [])
                for finding in findings:
                    spot = placer.place(finding.time_s, method=method)
                    errors.append(abs(spot.offset_m - finding.along_m))
                    misses += not errors[-1] <= spot.bound_m
    return errors_m, misses


def show(title, errors_m):
    print(f"\n{title}\n{'method':26}{'findings':>9}{'median m':>10}{'95% m':>9}{'worst m':>9}")
    for method, errors in errors_m.items():
        median, most, worst = np.percentile(errors, (50, 95, 100))
        print(f"{method:26}{len(errors):9}{median:10.3f}{most:9.2f}{worst:9.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data")
    parser.add_argument("--runs", type=int, default=20)
    options = parser.parse_args()
    for run in CLEAN_RUNS if options.data.is_dir() else ():
        show(f"Real, run {run}", real_errors_m(options.data / "trains", run))
    if not options.data.is_dir():
        print(f"No real runs: there is no {options.data}")
    for is_independent, words in (
        (True, f"independent errors of {SCATTER_M:.0f} m along each axis"),
        (False, "the simulator's plain receiver, 2 m at 95%, whose errors last for minutes"),
    ):
        errors_m, misses = simulated_errors_m(options.runs, is_independent=is_independent)
        show(f"Simulated, {words}", errors_m)
        print(f"Outside their bound: {misses}")

"""Simulated automatic stops, with the real fusion node on DGPS and the simulator's physics.

    python benchmarks/stopping.py [--stops 600] [--seed 0] [--grade dgps]

Each stop has its own line, with changing limits and gradients, and one of six types of train.
"""

import argparse
import sys
from pathlib import Path
from random import Random

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

from cab import TRAINS, FusedCab, rough_line
from idisra_core.scenario.model import STANDARD_TYPES
from idisra_sim.gnss_errors import Grade
from idisra_sim.physics import Performance

TYPES = [
    *TRAINS.values(),
    *(
        (it.length_m, Performance(*(getattr(it, name) for name in Performance.__annotations__)))
        for it in STANDARD_TYPES.values()
    ),
]


def stop(seed, train, grade):
    """How far beyond its mark the train stopped, and how often protection intervened."""
    random = Random(seed)
    stop_m = random.uniform(500, 3000)
    end_m = stop_m + random.choice([30, 60, 200, 1500])
    cab = FusedCab(train, grade, end_m=end_m, seed=seed, **rough_line(f"line {seed}", end_m))
    cab.stop_m = stop_m
    cab.run_until(lambda: cab.status.docked)
    return cab.front_m - stop_m, len(cab.interventions)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stops", type=int, default=600)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--grade", type=Grade, default=Grade.DGPS, choices=list(Grade))
    options = parser.parse_args()
    stops = [
        stop(f"{options.seed} {number}", TYPES[number % len(TYPES)], options.grade)
        for number in range(options.stops)
    ]
    errors_m = sorted(abs(error_m) for error_m, _ in stops)
    within = sum(error_m <= 1 for error_m in errors_m) / len(stops)
    interventions = sum(count for _, count in stops)
    print(f"{len(stops)} simulated stops: {within:.1%} within 1 m, {interventions} interventions")
    print(f"  error: median {errors_m[len(stops) // 2]:.2f} m, most {errors_m[-1]:.2f} m")
    sys.exit(within < 0.99 or interventions > 0)

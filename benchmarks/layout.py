"""What is derived from each line, how long that takes, and whether crowded traffic deadlocks.

python benchmarks/layout.py [LINE...]
"""

import sys
from pathlib import Path
from time import process_time

from idisra_core.layout.derive import derive_layout
from idisra_core.layout.journeys import find_journeys, max_trains
from idisra_core.layout.planner import Planner
from idisra_core.line.files import load_line, shipped_line

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))
from legs import LegTraffic

SEEDS = 3
STEPS = 4000
HEADINGS = (
    "line",
    "sections",
    "routes",
    "wrong-way",
    "berths",
    "derive, s",
    "slowest path, ms",
    "most trains at once",
    "arrived",
    "stuck",
)


def measure(path):
    line = load_line(path)
    began_s = process_time()
    layout = derive_layout(line)
    derive_s = process_time() - began_s
    journeys, planner, slowest_s = find_journeys(line, layout), Planner(line, layout), 0.0
    for journey in journeys:
        calls = journey.stations if len(journey.ends) == 2 else ()
        began_s = process_time()
        planner.path(*journey.ends[:2], length_m=200.0, calls=calls)
        slowest_s = max(slowest_s, process_time() - began_s)
    runs = [(journey.ends, journey.longest_train_m) for journey in journeys]
    most = max_trains(layout, [ends for ends, _ in runs], max(length_m for _, length_m in runs))
    traffics = [LegTraffic(line, layout, runs, most, seed) for seed in range(SEEDS)]
    stuck = sum(len(traffic.run(STEPS)) for traffic in traffics)
    routes = layout.routes.values()
    return (
        path.stem,
        len(layout.sections),
        len(routes),
        sum(route.wrong_way for route in routes),
        len({route.exit for route in routes if route.berth_m and not route.wrong_way}),
        f"{derive_s:.2f}",
        f"{slowest_s * 1000:.1f}",
        max(traffic.peak for traffic in traffics),
        sum(traffic.arrived for traffic in traffics),
        stuck,
    )


def show(cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    show(HEADINGS)
    show(["---"] * len(HEADINGS))
    for path in [shipped_line("demo"), *map(Path, sys.argv[1:])]:
        show(measure(path))

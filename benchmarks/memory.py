"""The resident memory of `idisra sim`, through a simulated day of generated traffic. Linux only.

python benchmarks/memory.py [LINE] [--trains 4] [--hours 24]

The trace and the events are written out, as with --out. `dds_scale.py` measures the same on DDS.
"""

import argparse
import os
import tempfile
from pathlib import Path

from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_sim.record import open_record


def show_each_hour(run):
    hours, rest_s = divmod(run.simulator.elapsed_s, 3600.0)
    if not rest_s:
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        print(f"{hours:3.0f} h {pages * os.sysconf('SC_PAGE_SIZE') / 2**20:7.1f} MB", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("line", nargs="?", default="demo")
    parser.add_argument("--trains", type=int, default=4)
    parser.add_argument("--hours", type=float, default=24.0)
    arguments = parser.parse_args()
    setup = load_setup(RunOptions(arguments.line, arguments.trains, 3600.0 * arguments.hours))
    with tempfile.TemporaryDirectory() as folder, open_record(Path(folder)) as record:
        print(VirtualRun(setup, record).finish(show_each_hour).describe())

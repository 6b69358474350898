"""Orientation: real antennas beside RTKLIB, and a simulated car beside averaging of the angles.

python benchmarks/orientation.py [--data ../shared/data] [--runs 5]
"""

import argparse
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

from gnss_fusion.attitude.logs import orient_logs
from rtklib_peer import rnx2rtkp
from simulated_survey import compare_with_averaging

MOVING_BASE = ["-p", "4", "-a"]


def real_antennas(folder):
    base, rover, nav = (folder / name for name in ("base.obs", "rover.obs", "base.nav"))
    print("raw/baseline (0.990 m at 193.03°)\n")
    print(
        "| method | epochs solved | mean heading | SD | length |\n| --- | --- | --- | --- | --- |"
    )
    for name, lengths_m in (("ours", ()), ("ours, given the length", (0.99,))):
        found = orient_logs([base, rover], [nav], lengths_m)
        print_row(name, [(one.heading_deg, one.baseline_m) for one in found if one.is_valid], found)
    for name, bands, systems in (("GPS L1", 1, "G"), ("four systems, two bands", 2, "GEJC")):
        if not (rows := rnx2rtkp([*MOVING_BASE, "-f", bands, rover, base, nav], systems)):
            return
        east, north, up = np.array([row[1:4] for row in rows if row[4] == 1]).T
        fixed = np.degrees(np.arctan2(east, north)) % 360, np.sqrt(east**2 + north**2 + up**2)
        print_row(f"RTKLIB, moving base, {name}", np.array(fixed).T, rows)


def print_row(name, solved, epochs):
    headings_deg, lengths_m = np.array(solved).T
    print(
        f"| {name} | {len(solved)} of {len(epochs)} | {headings_deg.mean():.3f}° "
        f"| {headings_deg.std():.3f}° | {lengths_m.mean():.4f} m |"
    )


def simulated_car(runs):
    print(f"\nSimulated: three antennas at 10 Hz and 20 m/s through a canted curve, {runs} runs\n")
    print("| method | heading RMS | pitch RMS | roll RMS | heading lag | roll lag |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, (errors_deg, lags_s) in compare_with_averaging(range(runs)).items():
        cells = [f"{error:.3f}°" for error in errors_deg] + [f"{lags_s[n]:z.2f} s" for n in (0, 2)]
        print(f"| {name} | {' | '.join(cells)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    if options.data.is_dir():
        real_antennas(options.data / "raw" / "baseline")
    else:
        print(f"No public data at {options.data}, so only the simulation runs.")
    simulated_car(options.runs)


if __name__ == "__main__":
    main()

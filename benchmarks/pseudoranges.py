"""The pseudorange filter: public data beside RTKLIB, the bound in simulation, and its speed.

python benchmarks/pseudoranges.py [data] [bound] [speed] [--data ../shared/data] [--runs 100]

The exit status is 1 if a bound fails to hold.
"""

import argparse
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

import raw_truth
from gnss_fusion.raw.filter import PseudorangeFilter
from gnss_fusion.raw.observations import Epoch
from raw_runs import SENSORS, troubled_run
from rtklib_peer import rnx2rtkp
from simulated_sky import IONOSPHERE, START_S, Receiver, Vehicle, constellation


def public_data(data):
    drive, based = raw_truth.drive(data), raw_truth.drive(data, with_base=True)
    geonet, berlin, walk = raw_truth.geonet(data), raw_truth.berlin(data), raw_truth.walk(data)
    differential = ["-p", "1", "-r", *raw_truth.DRIVE_BASE_ECEF_M]
    print("| data | solved | RMS | mean | median bound | worst error/bound | RTKLIB's RMS |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    worst = 0.0
    for name, data_set, options, peer in (
        ("drive", drive, {}, ["-p", "0"]),
        ("drive, smoothed", drive, {"smooth": True}, None),
        ("drive with the base", based, {}, differential),
        ("geonet", geonet, {}, ["-p", "0"]),
        ("berlin", berlin, {}, None),
        ("berlin, smoothed", berlin, {"smooth": True}, None),
        ("berlin without odometry", berlin, {"odometry": False}, None),
        ("walk", walk, {}, None),
    ):
        score = data_set.score(**options)
        ratio = (score.errors_m / score.bounds_m).max()
        worst = max(worst, ratio)
        print(
            f"| {name} | {len(score.errors_m)} of {score.epochs} | {score.rms_m:.2f} m "
            f"| {score.errors_m.mean():.2f} m | {np.median(score.bounds_m):.1f} m | {ratio:.2f} "
            f"| {rtklib_rms(data_set, peer) if peer else ''} |"
        )
    return worst


def rtklib_rms(data_set, arguments):
    base = [data_set.options["base"]] if "base" in data_set.options else []
    cells = []
    for systems in ("G", "GEJ"):
        files = [data_set.log, *base, *data_set.options["nav"]]
        if rows := rnx2rtkp([*arguments, *files], systems):
            errors_m = [data_set.error_m(*row[:4]) for row in rows]
            cells.append(f"{np.sqrt(np.nanmean(np.square(errors_m))):.2f} m")
    return " / ".join(dict.fromkeys(cells))


def simulated_bound(runs):
    found = defaultdict(list)
    for seed in range(runs):
        for sample in troubled_run(seed):
            name = (
                f"tunnel, {SENSORS[seed % len(SENSORS)]}" if sample.sky == "tunnel" else sample.sky
            )
            found[name].append((sample.error_m, sample.solution.bound_m))
    print(
        "\n| simulated | epochs | 95% error | median bound | worst error/bound | beyond the bound |"
    )
    print("| --- | --- | --- | --- | --- | --- |")
    worst = 0.0
    for name, pairs in sorted(found.items()):
        errors_m, bounds_m = np.array(pairs).T
        ratios = np.nan_to_num(errors_m / bounds_m, nan=np.inf)
        worst = max(worst, ratios.max())
        print(
            f"| {name} | {len(pairs):,} | {np.percentile(errors_m, 95):.1f} m "
            f"| {np.median(bounds_m):.1f} m | {ratios.max():.2f} | {(ratios > 1).sum()} |"
        )
    return worst


def speed():
    """From an Epoch to a Solution: orbits, atmosphere, exclusion, bound and the filter's update."""
    rng = np.random.default_rng(0)
    ephemerides, train = constellation(rng, "GEC"), Vehicle(30.0)
    receiver, epochs = Receiver(rng, ephemerides), []
    for second in range(200):
        train.move(1.0)
        epoch = receiver.observe(START_S + second, train.ecef_m, train.velocity_mps)
        strongest = sorted(epoch.signals, key=lambda signal: -signal.cn0_dbhz)[:20]
        epochs.append(Epoch(epoch.gps_time_s, tuple(strongest)))
    times_s = []
    for _ in range(10):
        locator = PseudorangeFilter()
        for broadcast in (IONOSPHERE, *ephemerides):
            locator.add_broadcast(broadcast)
        for epoch in epochs:
            began_s = time.process_time()
            solution = locator.add_epoch(epoch)
            times_s.append(time.process_time() - began_s)
    median_us, fastest_us = np.percentile(times_s, (50, 0)) * 1e6
    print(
        f"\nAn update from {solution.satellites} pseudoranges with Doppler, in CPU time: "
        f"median {median_us:.0f} µs, fastest {fastest_us:.0f} µs."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["data", "bound", "speed"])
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data")
    parser.add_argument("--runs", type=int, default=100, help="simulated runs of 600 epochs")
    options, worst = parser.parse_args(), 0.0
    if "data" in options.parts and options.data.is_dir():
        worst = public_data(options.data)
    elif "data" in options.parts:
        print(f"No public data at {options.data}.")
    if "bound" in options.parts:
        worst = max(worst, simulated_bound(options.runs))
    if "speed" in options.parts:
        speed()
    sys.exit(int(worst > 1))


if __name__ == "__main__":
    main()

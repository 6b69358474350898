"""The shortest headway of the three block modes on one plain line, beside each formula's limit.

A fast train catches up with one that is held to 90 km/h, and the gap that it settles at is
measured. All of it is simulated. Run: python benchmarks/headway.py
"""

import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

import lines
from idisra_core.channels import TRACK_POSITION
from idisra_nodes.train.following import STANDSTILL_GAP_M
from traffic import Traffic, train

SPEED_MPS = 25.0
LENGTH_M = 100.0
BLOCK_M = 1500.0
SERVICE_MPS2 = 0.7
EMERGENCY_MPS2 = 1.0
BUILD_UP_S = 2.5
MESSAGE_AGE_S = 2.0
"""The rear is proved once a second, and asked for once a second."""
REACTION_S = BUILD_UP_S + 4.0
"""The brake's build-up, and the time that ETCS gives a driver before it intervenes."""
SETTLED_S, END_S = 400, 700


def measure(block):
    """The mean gap, and the mean of both trains' bounds together."""
    rates = {
        "length_m": LENGTH_M,
        "braking_mps2": SERVICE_MPS2,
        "emergency_braking_mps2": EMERGENCY_MPS2,
        "brake_build_up_s": BUILD_UP_S,
    }
    types = {
        "leader": {**rates, "top_speed_kmh": SPEED_MPS * 3.6},
        "follower": {**rates, "top_speed_kmh": 120},
    }
    trains = [train(name, "up.start", "up.end", type=name) for name in types]
    line = lines.double_line(14, BLOCK_M, speed_kmh=120)
    with tempfile.TemporaryDirectory() as folder:
        run = Traffic(Path(folder), line, trains=trains, train_types=types, block=block)
    run.advance(SETTLED_S)
    port, positions, gaps_m = run.host.open_port("/probe", "probe"), [], []
    for unit in ("/trains/unit_1", "/trains/unit_2"):
        port.subscribe(TRACK_POSITION, unit, positions.append)
    leader, follower = run.body("leader"), run.body("follower")
    began_m = leader.front_m
    for _ in range(END_S - SETTLED_S):
        run.advance(1.0)
        gaps_m.append(leader.rear_m - follower.front_m)
    assert not run.simulator.referee.findings.violations
    speed_mps = (leader.front_m - began_m) / (END_S - SETTLED_S)
    return statistics.mean(gaps_m), 2 * statistics.mean(p.bound_m for p in positions), speed_mps


def formula_gap_m(block, bounds_m, speed_mps):
    margin_m = bounds_m + STANDSTILL_GAP_M + speed_mps * (MESSAGE_AGE_S + REACTION_S)
    gap_m = speed_mps**2 / (2 * SERVICE_MPS2) + margin_m
    if block == "relative":
        return gap_m - speed_mps**2 / (2 * EMERGENCY_MPS2)
    return gap_m + BLOCK_M if block == "fixed" else gap_m


def main():
    print("| block | gap | headway | formula's limit | above it |\n| --- | --- | --- | --- | --- |")
    for block in ("fixed", "absolute", "relative"):
        gap_m, bounds_m, speed_mps = measure(block)
        headway_s = (gap_m + LENGTH_M) / speed_mps
        limit_s = (formula_gap_m(block, bounds_m, speed_mps) + LENGTH_M) / speed_mps
        excess = headway_s / limit_s - 1
        print(f"| {block} | {gap_m:.0f} m | {headway_s:.1f} s | {limit_s:.1f} s | {excess:+.0%} |")


if __name__ == "__main__":
    main()

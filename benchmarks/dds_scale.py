"""Start-up time, speed, CPU and memory of `idisra run` on a line. Linux only.

python benchmarks/dds_scale.py LINE [--trains 40] [--duration 600] [--rate 1]
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from idisra_bringup.ros.clock import Follower
from idisra_bringup.ros.host import RosHost
from idisra_core.agent import AgentSpec

_SAMPLE_S = 1.0


def _usage(parent: int) -> dict[str, tuple[float, float]]:
    """CPU seconds and megabytes of each process. Shared pages count once in the total."""
    usage = {}
    listings = Path(f"/proc/{parent}/task").glob("*/children")
    for pid in [parent, *(pid for it in listings for pid in it.read_text().split())]:
        with suppress(OSError, IndexError, StopIteration):
            folder = Path(f"/proc/{pid}")
            name = "run" if pid == parent else (folder / "cmdline").read_text().split("\0")[-2]
            ticks = (folder / "stat").read_text().rpartition(")")[2].split()[11:13]
            lines = (folder / "smaps_rollup").read_text().splitlines()
            kilobytes = next(line for line in lines if line.startswith("Pss:")).split()[1]
            usage[name] = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(kilobytes) / 1024
    return usage


def _measure(command: list[str], host: RosHost) -> None:
    began_s = time.monotonic()
    run = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    samples, held_s = [], 0.0
    try:
        while run.poll() is None:
            host.spin(_SAMPLE_S)
            held_s = held_s or host.loop.now()
            if host.loop.now() > held_s and (not samples or host.loop.now() > samples[-1][1]):
                samples.append((time.monotonic(), host.loop.now(), _usage(run.pid)))
    finally:
        run.terminate()
        run.wait()
    # The last sample may have caught the processes as they were leaving.
    (first_wall_s, first_s, first), (wall_s, last_s, last) = samples[0], samples[-2]
    print(f"up in {first_wall_s - began_s:.0f} s")
    print(f"rate {(last_s - first_s) / (wall_s - first_wall_s):.2f} over {last_s - first_s:.0f} s")
    print(f"{'process':14}{'start CPU s':>12}{'CPU s per simulated s':>23}{'MB':>7}")
    rows = {
        name: (first[name][0], (cpu_s - first[name][0]) / (last_s - first_s), megabytes)
        for name, (cpu_s, megabytes) in last.items()
    }
    rows["all"] = tuple(map(sum, zip(*rows.values(), strict=True)))
    for name, (start_s, share, megabytes) in rows.items():
        print(f"{name:14}{start_s:12.1f}{share:23.3f}{megabytes:7.0f}")
    totals = [sum(it[1] for it in usage.values()) for *_, usage in samples[:-1]]
    eighths = [f"{totals[(len(totals) - 1) * n // 8]:.0f}" for n in range(9)]
    print(f"MB at each eighth of the run: {', '.join(eighths)}; {max(totals):.0f} at most")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("line")
    for name, default in (("trains", "40"), ("duration", "600"), ("rate", "1")):
        parser.add_argument(f"--{name}", default=default)
    options = vars(parser.parse_args())
    with tempfile.TemporaryDirectory() as out, RosHost(simulated=True) as host:
        host.make_node(AgentSpec("benchmark", "/"), lean=True)
        Follower(host, None)
        command = [sys.executable, "-m", "idisra_bringup", "run", options.pop("line"), "--out", out]
        _measure(command + [f"--{name}={value}" for name, value in options.items()], host)
        summary = json.loads(Path(out, "summary.json").read_text())
        with Path(out, "events.csv").open(encoding="utf-8") as stream:
            failures = sum(row["event"] == "node_failed" for row in csv.DictReader(stream))
    shown = ("nodes", "trains_started", "train_kilometres", "emergency_brakes", "violations")
    print(*(f"{key}: {summary[key]}" for key in shown), f"node_failed: {failures}", sep=", ")
    print(f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()

"""A ring of any size on which trains run evenly spread, for measures of scale."""

import json
import math
import tempfile
from pathlib import Path

from idisra_bringup.setup import RunOptions, load_setup

BLOCK_M = 1500.0
SPEED_KMH = 120


def ring(arcs, blocks):
    """Arcs that each begin with a ramp's switch. One way out, at the last, serves every train."""
    arc_m = blocks * BLOCK_M
    radius_m = arcs * arc_m / math.tau

    def point(along_m, outside_m=0.0):
        angle = along_m / radius_m
        return [(radius_m + outside_m) * math.cos(angle), (radius_m + outside_m) * math.sin(angle)]

    tracks, switches, signals = {}, {}, {}

    def add_track(name, points):
        tracks[name] = {"east_north_m": points, "preferred_direction": "up"}

    for n in range(arcs):
        start_m, end_m = n * arc_m, (n + 1) * arc_m - (200.0 if n == arcs - 1 else 0.0)
        add_track(f"arc{n}", [point(start_m + (end_m - start_m) * i / 30) for i in range(31)])
        add_track(f"ramp{n}", [point(start_m - 800, 40), point(start_m - 100, 6), point(start_m)])
        behind = f"arc{n - 1}" if n else "closing"
        switches[f"in{n}"] = {
            "toe": f"arc{n}.start",
            "normal": f"{behind}.end",
            "reverse": f"ramp{n}.end",
        }
        signals[f"R{n}"] = {"track": f"ramp{n}", "offset_m": 600, "direction": "up"}
        for block in range(blocks):
            offset_m = block * BLOCK_M + 1100
            signals[f"S{n}_{block}"] = {"track": f"arc{n}", "offset_m": offset_m, "direction": "up"}
    add_track("closing", [point(-200), point(0)])
    add_track("out", [point(-200), point(-100, -6), point(600, -40)])
    switches["out"] = {
        "toe": f"arc{arcs - 1}.end",
        "normal": "closing.start",
        "reverse": "out.start",
    }
    head = {"version": 1, "name": "Ring", "origin": [10.0, 10.0], "speed_kmh": SPEED_KMH}
    return {**head, "tracks": tracks, "switches": switches, "signals": signals}


def ring_setup(trains, blocks, duration_s):
    """Each train has a ramp with a signal, and an arc of `blocks` more."""
    timetable = [{"number": f"T{n}", "ends": [f"ramp{n}.start", "out.end"]} for n in range(trains)]
    scenario = {"version": 1, "line": "ring.yaml", "trains": timetable}
    with tempfile.TemporaryDirectory() as folder:
        for name, content in (("ring", ring(trains, blocks)), ("scenario", scenario)):
            Path(folder, f"{name}.yaml").write_text(json.dumps(content), encoding="utf-8")
        return load_setup(RunOptions(f"{folder}/scenario.yaml", duration_s=duration_s))

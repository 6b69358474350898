"""Small made lines. Every track runs from west to east, so UP is eastward.

Each open end has a signal facing away from it, BERTH_M in. `save` writes a line as a file.
"""

import math
from itertools import pairwise
from pathlib import Path

import yaml

from idisra_core.line.files import parse_line

BERTH_M = 600.0
SPACING_M = 4.5
TURNOUT_M = 100.0
CLEAR_M = 110.0
"""From a switch to a signal on one of its legs: about 40 m beyond the fouling point."""

_TEXTS = {}


class Sketch:
    """A line file in the making, in metres east and north."""

    def __init__(self, name, speed_kmh=100):
        self.data = {"version": 1, "name": name, "origin": [50.01, 10.01], "speed_kmh": speed_kmh}

    def add(self, kind, id, **keys):
        self.data.setdefault(kind, {})[id] = keys

    def track(self, id, *points, **keys):
        """Returns the track's length."""
        self.add("tracks", id, east_north_m=[list(point) for point in points], **keys)
        return sum(math.dist(a, b) for a, b in pairwise(points))

    def switch(self, id, toe, normal, reverse):
        self.add("switches", id, toe=toe, normal=normal, reverse=reverse)

    def signal(self, id, track, offset_m, direction):
        self.add("signals", id, track=track, offset_m=round(offset_m, 2), direction=direction)

    def station(self, id, track, offset_m):
        self.add("junctions", "j")
        self.add("stations", id, junction="j", at={"track": track, "offset_m": offset_m})

    def platform(self, id, station, track, from_m, to_m):
        span = {"track": track, "from_m": from_m, "to_m": to_m}
        self.add("platforms", id, station=station, spans=[span])

    def approach(self, id, outer, inner, *bends):
        """A track between an open end and a connection, with signal `id` before the connection.

        A long one also has `id_origin`, which a train that enters the line waits at.
        """
        eastward = outer[0] < inner[0]
        points = (outer, *bends, inner)
        length_m = self.track(id, *(points if eastward else points[::-1]))
        direction = "up" if eastward else "down"
        self.signal(id, id, length_m - CLEAR_M if eastward else CLEAR_M, direction)
        if length_m > 2 * BERTH_M:
            self.signal(f"{id}_origin", id, BERTH_M if eastward else length_m - BERTH_M, direction)

    def line(self):
        text = yaml.dump(self.data, Dumper=yaml.CSafeDumper, default_flow_style=None)
        line = parse_line(text, Path(f"{self.data['name']}.yaml"))
        _TEXTS[line.digest] = text
        return line


def save(line, path):
    path.write_text(_TEXTS[line.digest], encoding="utf-8")
    return path


def plain_line(blocks=3, block_m=1000.0, *, speed_kmh=100, two_way=False):
    """Track `main`, with UP signals S0, S1... from BERTH_M on, each at the start of a block.

    `two_way` adds DOWN signals D0, D1... from the other end. Long lines get default areas.
    """
    sketch = Sketch("plain", speed_kmh)
    length_m = BERTH_M + blocks * block_m
    keys = {} if two_way else {"preferred_direction": "up"}
    sketch.track("main", (0, 0), (length_m, 0), **keys)
    for n in range(blocks):
        sketch.signal(f"S{n}", "main", BERTH_M + n * block_m, "up")
        if two_way:
            sketch.signal(f"D{n}", "main", length_m - BERTH_M - n * block_m, "down")
    if length_m < 10_000:
        sketch.station("s", "main", length_m / 2)
    return sketch.line()


def double_line(blocks=3, block_m=1000.0, *, speed_kmh=100):
    """Unconnected tracks `up` (signals U0, U1...) and `down` (D0, D1..., from the east)."""
    sketch = Sketch("double", speed_kmh)
    length_m = BERTH_M + blocks * block_m
    sketch.track("up", (0, 0), (length_m, 0), preferred_direction="up")
    sketch.track("down", (0, SPACING_M), (length_m, SPACING_M), preferred_direction="down")
    for n in range(blocks):
        sketch.signal(f"U{n}", "up", BERTH_M + n * block_m, "up")
        sketch.signal(f"D{n}", "down", length_m - BERTH_M - n * block_m, "down")
    if length_m < 10_000:
        sketch.station("s", "up", length_m / 2)
    return sketch.line()


def single_track(loops=1, loop_m=600.0, between_m=2000.0):
    """Tracks `line0`...`lineN`, and between them station `sK` with tracks `mainK` and `loopK`.

    `loop_m` is the length between a loop's signals: one number, or one for each loop. Signals are
    `west` and `east` at the ends, `sK_west` and `sK_east` on the approaches, and `mainK_up`,
    `mainK_down`, `loopK_up` and `loopK_down`. Switches are `WK` and `EK`. K counts from 1.
    """
    sketch = Sketch("single")
    lengths_m = [loop_m] * loops if isinstance(loop_m, int | float) else loop_m
    sketch.track("line0", (0, 0), (between_m, 0))
    west = between_m
    for k, usable_m in enumerate(lengths_m, start=1):
        east = west + usable_m + 2 * CLEAR_M
        main, loop = f"main{k}", f"loop{k}"
        sketch.track(main, (west, 0), (east, 0))
        beside = (*_turnout(west, 1), *_turnout(east, -1)[::-1])
        sketch.track(loop, (west, 0), *beside, (east, 0), speed_kmh=60)
        sketch.track(f"line{k}", (east, 0), (east + between_m, 0))
        sketch.switch(f"W{k}", f"line{k - 1}.end", f"{main}.start", f"{loop}.start")
        sketch.switch(f"E{k}", f"line{k}.start", f"{main}.end", f"{loop}.end")
        sketch.station(f"s{k}", main, CLEAR_M + usable_m / 2)
        sketch.signal(f"s{k}_west", f"line{k - 1}", between_m - 150, "up")
        sketch.signal(f"s{k}_east", f"line{k}", 150, "down")
        for track in (main, loop):
            sketch.signal(f"{track}_down", track, CLEAR_M, "down")
            sketch.signal(f"{track}_up", track, CLEAR_M + usable_m, "up")
            sketch.platform(track, f"s{k}", track, CLEAR_M + 40, CLEAR_M + usable_m - 40)
        west = east + between_m
    sketch.signal("west", "line0", BERTH_M, "up")
    sketch.signal("east", f"line{len(lengths_m)}", between_m - BERTH_M, "down")
    if not lengths_m:
        sketch.station("s", "line0", between_m / 2)
    return sketch.line()


def converging_junction(arm_m=800.0):
    """Tracks `a` and `b` join at switch `P` into `c`. Each has the signal of its name before P."""
    sketch = Sketch("converging")
    sketch.approach("a", (-arm_m, 0), (0, 0))
    sketch.approach("b", (-arm_m, SPACING_M), (0, 0), *_turnout(0, -1)[::-1])
    sketch.approach("c", (arm_m, 0), (0, 0))
    sketch.switch("P", "c.start", "a.end", "b.end")
    sketch.station("s", "c", 0)
    return sketch.line()


def diamond(arm_m=800.0):
    """`a` to `b` crosses `c` to `d` at `X`. Each track has the signal of its name before X."""
    return _crossing("diamonds", arm_m, [])


def slip(arm_m=800.0, *, double=True):
    """As `diamond`, but `X` also leads from `a` to `d` and, if double, from `c` to `b`."""
    return _crossing("slips", arm_m, [["a.end", "d.start"], ["c.end", "b.start"]][: 1 + double])


def _crossing(kind, arm_m, curves):
    sketch = Sketch(kind)
    sketch.approach("a", (-arm_m, 0), (0, 0))
    sketch.approach("b", (arm_m, 0), (0, 0))
    sketch.approach("c", (-arm_m, -arm_m / 9), (0, 0))
    sketch.approach("d", (arm_m, arm_m / 9), (0, 0))
    sketch.add(kind, "X", paths=[["a.end", "b.start"], ["c.end", "d.start"], *curves])
    sketch.station("s", "b", 0)
    return sketch.line()


def dead_end_branch(branch_m=800.0, arm_m=1500.0):
    """`west` to `east`, where switch `P` leads to `branch`, with a platform and a buffer stop."""
    sketch = Sketch("branch")
    sketch.approach("west", (-arm_m, 0), (0, 0))
    sketch.approach("east", (arm_m, 0), (0, 0))
    sketch.approach("branch", (branch_m, SPACING_M), (0, 0), *_turnout(0, 1)[::-1])
    sketch.switch("P", "west.end", "east.start", "branch.start")
    sketch.data["buffer_stops"] = ["branch.end"]
    sketch.station("s", "branch", branch_m / 2)
    sketch.platform("bay", "s", "branch", max(CLEAR_M + 40, branch_m - 330), branch_m - 30)
    return sketch.line()


def level_crossing(tracks=1):
    """Crossing `road` at 1800 m: on a two-way `plain_line`, or on both tracks of `double_line`."""
    sketch = Sketch("crossing")
    sketch.data = yaml.safe_load(
        _TEXTS[(plain_line(two_way=True) if tracks == 1 else double_line()).digest]
    )
    places = [{"track": track, "offset_m": 1800.0} for track in sketch.data["tracks"]]
    sketch.add("level_crossings", "road", places=places)
    return sketch.line()


def triangle(side_m=2000.0, arm_m=1500.0):
    """From `west` to `east` either by `direct`, or by `rise` and `fall` over joint `apex`.

    Switch `W` and switch `E` are the other corners. Each side has signals `<track>_up` and
    `<track>_down` at its ends, and the apex is in a station area and junction area of its own.
    """
    sketch = Sketch("triangle")
    sketch.approach("west", (-arm_m, 0), (0, 0))
    sketch.approach("east", (side_m + arm_m, 0), (side_m, 0))
    apex = (side_m / 2, side_m / 8)
    lengths_m = {
        "direct": sketch.track("direct", (0, 0), (side_m, 0)),
        "rise": sketch.track("rise", (0, 0), (60, 5), apex, speed_kmh=60),
        "fall": sketch.track("fall", apex, (side_m - 60, 5), (side_m, 0), speed_kmh=60),
    }
    for track, length_m in lengths_m.items():
        sketch.signal(f"{track}_down", track, CLEAR_M, "down")
        sketch.signal(f"{track}_up", track, length_m - CLEAR_M, "up")
    sketch.switch("W", "west.end", "direct.start", "rise.start")
    sketch.switch("E", "east.start", "direct.end", "fall.end")
    sketch.data["joints"] = {"apex": ["rise.end", "fall.start"]}
    for id, track in (("w", "direct"), ("e", "east"), ("apex", "fall")):
        sketch.add("junctions", f"j{id}")
        sketch.add("stations", id, junction=f"j{id}", at={"track": track, "offset_m": 0})
    return sketch.line()


def _turnout(toe_east_m, sign):
    """The points after the toe of a turnout that leads to a parallel track to the north."""
    shape = ((0.25, 0.6), (0.75, SPACING_M - 0.6), (1.0, SPACING_M))
    return tuple((toe_east_m + sign * share * TURNOUT_M, north) for share, north in shape)

import dataclasses
import os
import subprocess
import sys

import pytest
from defusedxml import ElementTree

import lines
from idisra_core.layout.derive import derive_layout
from idisra_core.line.files import load_line, shipped_line
from idisra_core.line.model import End, Gradient
from layouts import check_layout, foul_routes, lanes, random_line, share_a_section

MADE = {
    "plain": lambda: lines.plain_line(two_way=True),
    "double": lines.double_line,
    "loops": lambda: lines.single_track(2),
    "converging": lines.converging_junction,
    "diamond": lines.diamond,
    "slip": lines.slip,
    "branch": lines.dead_end_branch,
    "triangle": lines.triangle,
    "demo": lambda: load_line(shipped_line("demo")),
}
THROUGH = [("a", 0, 300, "up"), ("b", 0, 900, "up"), ("c", 1, 300, "up"), ("d", 1, 900, "up")]


def crossover(*more_signals):
    return lanes(2, 1200, [(0, 500, 1, 590)], [*THROUGH, *more_signals]).line()


def use_of(route, section):
    return next(use for use in route.sections if use.section == section)


@pytest.mark.parametrize("name", MADE)
def test_made_lines_keep_the_rules(name):
    line = MADE[name]()
    layout = derive_layout(line)
    check_layout(line, layout)
    assert layout.routes
    assert not foul_routes(line, layout)


@pytest.mark.parametrize("seed", range(25))
def test_awkward_lines_keep_the_rules(seed):
    line = random_line(seed)
    layout = derive_layout(line)
    check_layout(line, layout)
    assert not foul_routes(line, layout)


@pytest.mark.parametrize("name", ["weimar-badkoesen.osm", "eidsvoll.railml", "weert.railml"])
def test_real_lines_keep_the_rules(shared_data, name):
    line = load_line(shared_data / "lines" / name)
    layout = derive_layout(line)
    check_layout(line, layout)
    assert any(route.berth_m for route in layout.routes.values())


def test_a_section_ends_where_the_legs_are_clear_of_each_other():
    route = derive_layout(crossover()).routes["a>b"]
    clear_m = 3.5 / (4.5 / 90)
    assert use_of(route, "F0").from_m == pytest.approx(200 - 5, abs=0.1)
    assert 200 + clear_m <= use_of(route, "F0").to_m <= 200 + clear_m + 1.5


def test_parallel_moves_pass_a_crossover_and_protect_each_other():
    routes = derive_layout(crossover()).routes
    assert not share_a_section(routes["a>b"], routes["c>d"])
    assert share_a_section(routes["a>d"], routes["a>b"])
    assert share_a_section(routes["a>d"], routes["c>d"])
    assert routes["a>b"].flank == (("T0", 0, use_of(routes["a>b"], "F0").to_m),)
    assert [use[:2] for use in routes["a>d"].points] == [("F0", 1), ("T0", 1)]


def test_a_signal_that_faces_the_route_stands_in_for_a_flank_point():
    routes = derive_layout(crossover(("x", "x0", 80, "down"))).routes
    assert routes["a>b"].flank == ()
    assert [use.point for use in routes["c>d"].flank] == ["F0"]


def test_a_signal_inside_the_fouling_zone_makes_its_route_foul_the_switch():
    line = crossover(("late", 1, 570, "up"))
    layout = derive_layout(line)
    route = layout.routes["c>late"]
    assert use_of(route, "T0")[2:] == (route.length_m, False)
    assert route.points == ()
    assert not foul_routes(line, layout)

    careless = {
        name: dataclasses.replace(each, sections=tuple(u for u in each.sections if u.run_over))
        for name, each in layout.routes.items()
    }
    assert ("c>late", "a>d") in {
        tuple(sorted(pair, reverse=True))
        for pair in foul_routes(line, dataclasses.replace(layout, routes=careless))
    }


def test_the_overlap_holds_only_connections_just_beyond_the_exit():
    routes = derive_layout(crossover(("near", 0, 460, "up"))).routes
    assert routes["a>near"].overlap == ("F0",)
    assert routes["t0_0.start>a"].overlap == ()


def test_a_signal_governs_one_direction_and_owns_its_block():
    line = lines.plain_line(two_way=True)
    layout = derive_layout(line)
    assert [span.direction for span in layout.routes["S0>S1"].spans] == [1]
    assert [span.direction for span in layout.routes["D0>D1"].spans] == [-1]
    line = lines.plain_line()
    layout = derive_layout(line)
    [use] = layout.routes["S1>S2"].sections
    assert layout.sections[use.section].owner == line.signals["S1"].address
    assert layout.routes["main.start>S0"].signal == line.signals["S0"].address
    assert layout.neighbours[line.signals["S1"].address] == tuple(
        line.signals[name].address for name in ("S0", "S2")
    )


def test_what_lies_along_a_route_is_measured_from_its_start():
    line = lines.level_crossing()
    routes = derive_layout(line).routes
    assert routes["S1>S2"].crossings == (("road", pytest.approx(200)),)
    assert routes["D1>D2"].crossings == (("road", pytest.approx(200, abs=1)),)
    route = derive_layout(lines.single_track()).routes["s1_west>loop1_up"]
    assert [round(limit.speed_mps * 3.6) for limit in route.speed_limits] == [100, 60]
    assert route.speed_limits[1].from_m == pytest.approx(150, abs=1)
    assert route.platforms == (("loop1", pytest.approx(300, abs=1), pytest.approx(820, abs=1)),)


def test_a_gradient_is_uphill_one_way_and_downhill_the_other():
    line = lines.plain_line(two_way=True)
    slopes = (Gradient(0.0, 0.0), Gradient(1000.0, 12.0), Gradient(1200.0, 0.0))
    tracks = {"main": dataclasses.replace(line.tracks["main"], gradients=slopes)}
    routes = derive_layout(dataclasses.replace(line, tracks=tracks)).routes
    assert routes["S0>S1"].gradients == ((0.0, 0.0), (400.0, 12.0), (600.0, 0.0))
    assert routes["D1>D2"].gradients[1] == (pytest.approx(800, abs=1), -12.0)


def test_a_yard_has_a_bounded_number_of_routes():
    ladder = [(n % 2, 400 + 100 * n, 1 - n % 2, 460 + 100 * n) for n in range(30)]
    line = lanes(2, 4000, ladder, [("a", 0, 300, "up"), ("b", 0, 3800, "up")]).line()
    routes = derive_layout(line).routes.values()
    ways = [route for route in routes if (route.entry, route.exit) == ("a", "b")]
    assert len(ways) == 2
    assert {use.position for use in ways[0].points} == {0}


def test_no_route_comes_back_over_its_own_switch():
    sketch = lines.Sketch("balloon")
    sketch.approach("in", (-800, 0), (0, 0))
    sketch.track("loop", (0, 0), (100, 10), (300, 100), (300, -100), (100, -10), (0, 0))
    sketch.switch("P", "in.end", "loop.start", "loop.end")
    sketch.station("s", "in", 0)
    assert derive_layout(sketch.line()).routes_from["in"] == ()
    sketch.signal("round", "loop", 500, "up")
    assert derive_layout(sketch.line()).routes["round>in.start"].points[0][:2] == ("P", 1)


def test_a_ring_of_plain_track_has_blocks_and_berths():
    sketch = lines.Sketch("ring")
    sketch.track("north", (0, 0), (500, 300), (1000, 0))
    sketch.track("south", (1000, 0), (500, -300), (0, 0))
    sketch.data["joints"] = {"e": ["north.end", "south.start"], "w": ["south.end", "north.start"]}
    sketch.signal("a", "north", 600, "up")
    sketch.signal("b", "south", 600, "up")
    sketch.station("s", "north", 0)
    line = sketch.line()
    layout = derive_layout(line)
    check_layout(line, layout)
    assert layout.routes["a>b"].berth_m > 1000
    assert layout.routes["b>a"].berth_m > 1000


def test_a_line_with_no_signal_has_no_layout_and_an_island_borrows_one():
    line = lines.double_line()
    assert not derive_layout(dataclasses.replace(line, signals={})).routes
    only_up = dataclasses.replace(line, signals={"U0": line.signals["U0"]})
    layout = derive_layout(only_up)
    check_layout(only_up, layout)
    assert layout.routes["down.end>down.start"].signal == line.signals["U0"].address


def test_the_layout_does_not_depend_on_the_process():
    program = (
        "from idisra_core.layout.derive import derive_layout\n"
        "from idisra_core.layout.journeys import find_journeys\n"
        "from idisra_core.line.files import load_line, shipped_line\n"
        "line = load_line(shipped_line('demo'))\n"
        "print(layout := derive_layout(line), find_journeys(line, layout))"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", program], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in ("1", "2")
    }
    assert len(outputs) == 1


def test_our_routes_agree_with_the_norwegian_example(shared_data):
    path = shared_data / "lines" / "norway-example-2.4.xml"
    line = load_line(path)
    routes = derive_layout(line).routes.values()
    root = ElementTree.parse(path).getroot()
    theirs = root.findall(".//{*}route[@entryRef]")
    assert len(theirs) == 11
    # Four of theirs end at a marker at the end of a track, where ours end at the end itself.
    markers = {
        signal.get("id"): End(track.get("id"), 1 if signal.get("dir") == "up" else -1)
        for track in root.findall(".//{*}track")
        for signal in track.findall(".//{*}signal[@function='other:end']")
    }
    normal = {
        switch.get("id"): switch.get("normalPosition") for switch in root.findall(".//{*}switch")
    }
    matched = set()
    for route in theirs:
        exit_ = markers.get(route.get("exitRef"), route.get("exitRef"))
        [ours] = [
            each for each in routes if (each.entry, each.exit) == (route.get("entryRef"), exit_)
        ]
        lies = {
            lie.get("switchRef"): lie.get("switchPosition")
            for lie in route.findall("{*}switchAndPosition")
        }
        positions = {use.point: use.position for use in ours.points}
        assert positions.keys() == lies.keys(), route.get("name")
        for switch in lies.keys() & normal.keys():  # A slip's positions are numbered another way.
            assert (positions[switch] == 0) == (lies[switch] == normal[switch]), route.get("name")
        matched.add(ours)
    for route in set(routes) - matched:
        on_a_siding = any(line.tracks[span.track].siding for span in route.spans)
        assert on_a_siding or isinstance(route.entry, End), route.id

import dataclasses
from random import Random

import pytest

import lines
from idisra_core.layout.derive import derive_layout
from idisra_core.layout.journeys import find_journeys, max_trains, room_at_m
from idisra_core.layout.planner import STANDING_MARGIN_M, Planner, parse_end
from idisra_core.line.files import load_line, shipped_line
from idisra_core.line.model import End, Span, Tunnel
from layouts import lanes, random_line
from legs import LegTraffic


def berths(layout):
    routes = layout.routes.values()
    return {route.exit: route.berth_m for route in routes if route.berth_m and not route.wrong_way}


def stuck(line, layout, itineraries, most_trains=None, seed=0, steps=400):
    runs = [
        (ends, min(room_at_m(layout, end, reversing=True) for end in ends[:-1]))
        for ends in itineraries
    ]
    most = most_trains or max_trains(layout, itineraries, max(length_m for _, length_m in runs))
    traffic = LegTraffic(line, layout, runs, max(most, 1), seed)
    left = traffic.run(steps)
    assert left or traffic.arrived
    return left


def test_a_passing_loop_has_a_berth_for_each_direction_on_its_right():
    layout = derive_layout(lines.single_track(loop_m=600))
    fits_m = pytest.approx(600 + 40 - STANDING_MARGIN_M, abs=5)
    assert berths(layout) == {"main1_up": fits_m, "loop1_down": fits_m}
    assert layout.routes["s1_west>loop1_up"].wrong_way
    assert not layout.routes["west>s1_west"].wrong_way


def test_the_preferred_direction_comes_before_right_hand_running():
    line = lines.single_track()
    tracks = {**line.tracks}
    tracks["main1"] = dataclasses.replace(tracks["main1"], preferred_direction=-1)
    layout = derive_layout(dataclasses.replace(line, tracks=tracks))
    assert set(berths(layout)) == {"main1_down", "loop1_up"}


def test_a_preferred_direction_does_not_close_a_single_line_to_the_other():
    line = lines.single_track(2)
    tracks = {**line.tracks}
    tracks["line1"] = dataclasses.replace(tracks["line1"], preferred_direction=1)
    line = dataclasses.replace(line, tracks=tracks)
    planner = Planner(line, derive_layout(line))
    assert planner.can_finish(End("line2", 1), End("line0", -1), length_m=100)


def test_every_block_of_double_track_is_a_berth_with_nothing_said_of_directions():
    signals = [
        (f"{way}{lane}_{at_m}", lane, at_m, way)
        for lane in (0, 1)
        for way in ("up", "down")
        for at_m in (700, 1400, 2600, 3300)
    ]
    layout = derive_layout(lanes(2, 4000, [(0, 1800, 1, 1900), (1, 2000, 0, 2100)], signals).line())
    assert set(berths(layout)) == {
        name for name, lane, _, way in signals if (lane, way) in ((0, "up"), (1, "down"))
    }


def test_a_berth_stretches_back_over_short_blocks():
    layout = derive_layout(lines.plain_line(blocks=6, block_m=150))
    assert layout.routes["S4>S5"].berth_m > 700


def test_a_berth_ends_at_points_that_opposing_traffic_needs():
    route = derive_layout(load_line(shipped_line("demo"))).routes["A2>A4"]
    clear_m = route.length_m - next(use.to_m for use in route.points)
    assert route.berth_m == pytest.approx(clear_m - STANDING_MARGIN_M, abs=0.1)


def test_a_berth_in_a_tunnel_allows_for_the_bound():
    line = lines.single_track()
    tunnel = Tunnel("t", (Span("line0", 1000, 2000), Span("main1", 0, 800)))
    blind = derive_layout(dataclasses.replace(line, tunnels={"t": tunnel}))
    lost_m = berths(derive_layout(line))["main1_up"] - berths(blind)["main1_up"]
    assert lost_m == pytest.approx(2 * 0.05 * 1710, abs=1)


def test_long_trains_and_short_loops_never_deadlock():
    line = lines.single_track(4, [150, 700, 300, 150])
    layout = derive_layout(line)
    both_ways = [journey.ends for journey in find_journeys(line, layout)]
    assert len(both_ways) == 2
    for seed in range(5):
        assert not stuck(line, layout, both_ways, seed=seed)


def test_the_traffic_finds_a_berth_that_is_too_generous():
    line = lines.single_track(2, 300)
    layout = derive_layout(line)
    routes = {
        name: dataclasses.replace(route, berth_m=route.berth_m * 2)
        for name, route in layout.routes.items()
    }
    both_ways = [journey.ends for journey in find_journeys(line, layout)]
    assert stuck(line, dataclasses.replace(layout, routes=routes), both_ways, most_trains=9)


def test_shuttles_are_one_fewer_than_the_places_to_wait():
    line = lines.single_track(2)
    layout = derive_layout(line)
    west, east = parse_end("line0.start"), parse_end("line2.end")
    shuttles = [(west, east, west, east), (east, west, east, west)]
    assert max_trains(layout, [(west, east, west)], 500) == len(layout.sections)
    assert max_trains(layout, shuttles, 500) == 5
    assert not any(stuck(line, layout, shuttles, 5, seed) for seed in range(5))


def test_one_train_more_than_the_limit_deadlocks():
    line = lines.dead_end_branch()
    layout = derive_layout(line)
    west, east, bay = map(parse_end, ("west.start", "east.end", "branch.end"))
    shuttles = [(east, west, bay, west), (west, bay, west)]
    assert max_trains(layout, shuttles, 500) == 1
    assert stuck(line, layout, shuttles, most_trains=2)


def test_trains_too_long_for_the_loops_leave_room_for_one_shuttle():
    line = lines.single_track(2, 200)
    west, east = parse_end("line0.start"), parse_end("line2.end")
    assert max_trains(derive_layout(line), [(west, east, west, east)], 500) == 1


@pytest.mark.parametrize("seed", range(100, 160))
def test_awkward_lines_never_deadlock(seed):
    line = random_line(seed)
    layout = derive_layout(line)
    planner = Planner(line, layout)
    ends = [end for end in layout.routes_from if isinstance(end, End)]
    ways = [
        (origin, destination)
        for origin in ends
        for destination in ends
        if room_at_m(layout, origin, reversing=True) >= 20
        and planner.can_finish(origin, destination, length_m=20)
    ]
    turning = [(*out, back[1]) for out in ways for back in ways if out[1] == back[0]]
    itineraries = ways + Random(seed).sample(turning, min(len(turning), seed % 4))
    assert not stuck(line, layout, itineraries, seed=seed)


@pytest.mark.parametrize("name", ["apolda.osm", "weimar-badkoesen.osm", "weert.railml"])
def test_real_lines_never_deadlock_and_have_a_short_journey(shared_data, name):
    line = load_line(shared_data / "lines" / name)
    layout = derive_layout(line)
    journeys = find_journeys(line, layout)
    assert len({journey.ends[0] for journey in journeys}) > 1
    assert min(journey.running_time_s for journey in journeys) < 300
    assert not stuck(line, layout, [journey.ends for journey in journeys], steps=2000)

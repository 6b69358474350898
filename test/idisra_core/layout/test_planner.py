import dataclasses

import pytest

import lines
from idisra_core.layout.derive import derive_layout
from idisra_core.layout.journeys import find_journeys, room_at_m
from idisra_core.layout.planner import Planner, first_leg, parse_end
from idisra_core.line.model import End, LevelCrossing, Place, Span


def planner_of(line):
    return Planner(line, derive_layout(line))


def ids(routes):
    return [route.id for route in routes]


def test_a_track_end_is_read_as_it_is_written():
    for end in (End("a.b", 1), End("7", -1)):
        assert parse_end(str(end)) == end
    for text in ("", "main", ".end", "main.middle"):
        with pytest.raises(ValueError, match="not a track end"):
            parse_end(text)


def test_a_path_keeps_to_the_right_way_unless_it_must_not():
    planner, east = planner_of(lines.single_track()), End("line1", 1)
    way = planner.path(End("line0", -1), east, length_m=100)
    assert ids(way)[2:] == ["s1_west>main1_up", "main1_up>line1.end"]
    assert planner.path("west", east, length_m=100, wrong_way=True) == way[1:]
    barred = {"s1_west>main1_up"}
    assert planner.path("west", east, length_m=100, avoid=barred) is None
    detour = planner.path("west", east, length_m=100, avoid=barred, wrong_way=True)
    assert ids(detour)[1] == "s1_west>loop1_up"
    assert not planner.can_finish("loop1_up", east, length_m=100)
    assert planner.path("nowhere", east, length_m=100) is None


def test_a_leg_passes_a_loop_that_is_too_short():
    planner = planner_of(lines.single_track(2, [300, 700]))
    way = planner.path("west", End("line2", 1), length_m=100)
    assert [first_leg(way, m)[-1].exit for m in (200, 500, 900)] == [
        "main1_up",
        "main2_up",
        End("line2", 1),
    ]


def test_calls_are_made_in_order():
    planner, east = planner_of(lines.single_track(2)), End("line2", 1)
    assert planner.can_finish("west", east, length_m=100, calls=["s1", "s2"])
    assert not planner.can_finish("west", east, length_m=100, calls=["s2", "s1"])
    assert not planner.can_finish("main1_up", east, length_m=100, calls=["s1"])
    way = planner.path("west", east, length_m=100)
    assert planner.calls_left(first_leg(way, 100), ["s1", "s2"]) == ["s2"]


def test_a_platform_that_fits_is_worth_the_slower_track():
    line = lines.single_track()
    short = dataclasses.replace(line.platforms["main1"], spans=(Span("main1", 300, 450),))
    planner = planner_of(dataclasses.replace(line, platforms={**line.platforms, "main1": short}))

    def platform(length_m):
        way = planner.path(
            "s1_west", End("line1", 1), length_m=length_m, calls=["s1"], wrong_way=True
        )
        return way[0].platforms[0].platform

    assert [platform(length_m) for length_m in (100, 300, 900)] == ["main1", "loop1", "loop1"]


def test_through_trains_keep_off_a_siding():
    line = lines.triangle()
    tracks = {**line.tracks, "direct": dataclasses.replace(line.tracks["direct"], siding=True)}
    planner = planner_of(dataclasses.replace(line, tracks=tracks))
    way = planner.path("west", End("east", 1), length_m=100, wrong_way=True)
    assert "direct" not in {span.track for route in way for span in route.spans}


def test_journeys_run_both_ways_and_turn_at_a_terminus():
    line = lines.dead_end_branch()
    journeys = {" ".join(map(str, j.ends)): j for j in find_journeys(line, derive_layout(line))}
    assert {"west.start east.end", "east.end west.start"} < set(journeys)
    turning = journeys["west.start branch.end west.start"]
    assert turning.stations == ("s",)
    assert turning.length_m == pytest.approx(2 * 2300, abs=5)
    assert journeys["west.start east.end"].longest_train_m == lines.BERTH_M - 15 - 30


def test_a_train_is_not_put_on_a_level_crossing():
    road = LevelCrossing("road", "/j/s/road", (Place("main", 300.0),))
    line = dataclasses.replace(lines.plain_line(), level_crossings={"road": road})
    assert room_at_m(derive_layout(line), End("main", -1)) == 300 - 15 - 30

import json
from itertools import combinations, pairwise

import pytest

import lines
from desks import demo_line
from idisra_bringup.panel.schematic import schematic
from idisra_core.layout.derive import derive_layout
from idisra_core.line.files import load_line
from idisra_core.site import Site


def check(line):
    site = Site(line, derive_layout(line))
    shown = set()
    for station in line.stations:
        plan = schematic(site, station)
        json.dumps(plan, allow_nan=False)
        shown |= {it["id"] for it in plan["signals"] + plan["sections"]}
    assert shown == {*line.signals, *site.layout.sections}
    tracks = schematic(site)["tracks"]
    for connection in line.connections.values():
        ends = {tracks[track][-1 if way > 0 else 0][1:] for track, way in connection.ends}
        assert len(ends) == 1, connection.id
    return tracks


@pytest.mark.parametrize(
    "make", [lines.plain_line, lines.diamond, lines.slip, lines.triangle, lines.dead_end_branch]
)
def test_everything_is_drawn_and_tracks_meet(make):
    assert check(make())


def test_tracks_lie_side_by_side_as_they_do_on_the_ground():
    def level(tracks, name):
        return tracks[name][len(tracks[name]) // 2][2]

    demo = check(demo_line())
    assert level(demo, "down_3") == level(demo, "up_3") + 1
    assert level(demo, "birkfeld_2") == level(demo, "birkfeld_1") - 1
    assert level(demo, "elmstead_1") > level(demo, "lakeside")
    assert demo["up_1"][0][1] < demo["dunmere_1"][0][1]
    apart = check(lines.double_line())
    assert abs(level(apart, "up") - level(apart, "down")) == 1


@pytest.mark.parametrize("name", ["apolda.osm", "eidsvoll.railml", "weert.railml"])
def test_on_a_real_line_no_two_level_tracks_are_drawn_over_each_other(shared_data, name):
    tracks = check(load_line(shared_data / "lines" / name))
    flat = [
        (track, first[2], *sorted((first[1], second[1])))
        for track, points in tracks.items()
        for first, second in pairwise(points)
        if first[2] == second[2]
    ]
    for one, other in combinations(flat, 2):
        if one[0] != other[0] and one[1] == other[1]:
            assert min(one[3], other[3]) - max(one[2], other[2]) < 1.0, (one, other)

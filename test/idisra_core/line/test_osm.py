import math

import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idisra_core.errors import InputError
from idisra_core.line.files import load_line, parse_line
from idisra_core.line.importing import import_line
from idisra_core.line.model import DOWN, UP, End

MAIN = {"railway": "signal", "railway:signal:main": "DE-ESO:ks"}
FORWARD = MAIN | {"railway:signal:direction": "forward"}


def osm(nodes, ways):
    """Nodes are (east_m, north_m[, tags]) from the equator, and ways (nodes[, tags])."""

    def tags(given):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in given.items())

    rows = ['<osm version="0.6">']
    for id, (east, north, *more) in nodes.items():
        position = f'lat="{north / 110_574.3:.7f}" lon="{east / 111_319.5:.7f}"'
        rows.append(f'<node id="{id}" {position}>{tags(dict(*more))}</node>')
    for id, (refs, *more) in ways.items():
        members = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        rows.append(f'<way id="{id}">{members}{tags({"railway": "rail"} | dict(*more))}</way>')
    return "\n".join([*rows, "</osm>"])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("osm") / "map.osm"

    def read(text):
        path.write_text(text)
        imported = import_line(path)
        told = "\n".join(f"{what}: {', '.join(ids)}" for what, ids in imported.assumptions.items())
        return parse_line(imported.text, path), told

    return read


def test_a_way_is_cut_at_a_switch_and_the_straight_leg_is_normal(read):
    nodes = {1: (0, 0), 2: (500, 0, {"railway": "switch", "ref": "7"}), 3: (900, 0), 4: (900, 40)}
    line, _ = read(osm(nodes, {11: ([4, 2],), 10: ([1, 2, 3],)}))
    toe = End("10_1", UP)
    assert line.connections["2"].paths == ((toe, End("10_2", DOWN)), (toe, End("11", UP)))
    assert line.tracks["10_1"].length_m == pytest.approx(500, abs=0.02)


@pytest.mark.parametrize(
    ("tags", "kind", "paths"),
    [
        ({}, "diamond", 2),
        ({"railway": "railway_crossing"}, "diamond", 2),
        ({"railway": "switch", "railway:switch": "single_slip"}, "slip", 3),
        ({"railway": "switch"}, "slip", 4),
    ],
)
def test_four_legs(read, tags, kind, paths):
    nodes = {1: (-400, 0), 2: (400, 0), 3: (-400, -40), 4: (400, 40), 5: (0, 0, tags)}
    line, _ = read(osm(nodes, {n: ([n, 5],) for n in (1, 2, 3, 4)}))
    crossing = line.connections["5"]
    assert (crossing.kind, len(crossing.paths)) == (kind, paths)
    assert {(a.track, b.track) for a, b in crossing.paths[:2]} == {("1", "2"), ("3", "4")}


def test_a_switch_whose_toe_is_cut_off_is_no_hairpin(read):
    nodes = {1: (0, 0, {"railway": "switch"}), 2: (400, 0), 3: (400, 30)}
    line, told = read(osm(nodes, {10: ([1, 2],), 11: ([1, 3],)}))
    assert [move.track for move in line.moves(End("10", DOWN))] == ["stub_1"]
    assert "10 m of track: 1" in told


@pytest.mark.parametrize(
    ("tags", "way_tags", "second_way", "directions"),
    [
        (FORWARD, {}, [2, 3], {UP}),
        (MAIN | {"railway:signal:direction": "backward"}, {}, [2, 3], {DOWN}),
        (MAIN | {"railway:signal:direction": "both"}, {}, [2, 3], {UP, DOWN}),
        (MAIN, {}, [2, 3], {UP, DOWN}),
        (MAIN, {"railway:preferred_direction": "backward"}, [2, 3], {DOWN}),
        (FORWARD, {}, [3, 2], {UP, DOWN}),
        ({"railway": "signal", "railway:signal:distant": "DE-ESO:ks"}, {}, [2, 3], set()),
    ],
)
def test_signal_directions(read, tags, way_tags, second_way, directions):
    nodes = {1: (0, 0), 2: (500, 0, tags), 3: (1000, 0)}
    line, _ = read(osm(nodes, {10: ([1, 2], way_tags), 11: (second_way,)}))
    real = [signal for signal in line.signals.values() if not signal.virtual]
    assert {(s.track, s.direction) for s in real} == {("10", d) for d in directions}


@pytest.mark.parametrize(
    ("tags", "speed_kmh"),
    [
        ({"maxspeed": "160"}, 160),
        ({"maxspeed": "50 mph"}, 80.5),
        ({"maxspeed": "120;80"}, 80),
        ({"maxspeed": "120", "maxspeed:backward": "70 km/h"}, 70),
        ({"maxspeed": "signals"}, 100),
        ({"service": "yard"}, 40),
    ],
)
def test_speeds(read, tags, speed_kmh):
    line, _ = read(osm({1: (0, 0), 2: (500, 0)}, {10: ([1, 2], tags)}))
    assert [limit.speed_mps * 3.6 for limit in line.tracks["10"].speed_limits] == [
        pytest.approx(speed_kmh)
    ]


def test_what_stands_along_a_double_line(read):
    road, stop = {"railway": "level_crossing"}, {"railway": "stop", "name": "Groß Köris"}
    nodes = {1: (0, 0), 2: (200, 0, road), 3: (500, 0, stop | {"railway:position": "9,5"})}
    nodes |= {4: (1000, 0, {"railway:position": "9.0"}), 5: (0, 5), 6: (202, 5, road), 7: (1000, 5)}
    tunnel = {"tunnel": "yes", "incline": "1.2%"}
    ways = {10: ([1, 2, 3, 4],), 11: ([5, 6, 7], tunnel), 12: ([1, 7], {"railway": "abandoned"})}
    line, told = read(osm(nodes, ways))
    assert [place.track for place in line.level_crossings["2"].places] == ["10", "11"]
    assert line.stations["gross_koeris"].name == "Groß Köris"
    assert line.platforms["3"].spans[0][1:] == pytest.approx((375, 625), abs=0.1)
    assert line.tracks["10"].kilometres == (10.0, 9.0)
    assert line.tracks["11"].gradients == ((0, 12),)
    assert line.tunnels["11"].spans[0].length_m == pytest.approx(1000, abs=0.1)
    assert "railway=abandoned is left out: 12" in told


def test_a_missing_node_and_a_buffer_stop_cut_a_way(read):
    nodes = {1: (0, 0), 2: (300, 0), 4: (600, 0), 5: (900, 0, {"railway": "buffer_stop"})}
    line, told = read(osm(nodes | {6: (903, 0)}, {10: ([1, 2, 3, 4, 5, 6],)}))
    assert set(line.tracks) == {"10_1", "10_2"}
    assert (line.connections, line.buffer_stops) == ({}, {End("10_2", UP)})
    assert "not in the file; it ends there: 10" in told


def test_an_editors_file_with_new_and_deleted_objects(read):
    text = osm({-1: (0, 0), -2: (500, 0), 3: (0, 90)}, {-5: ([-1, -2],), 6: ([3, -2],)})
    line, _ = read(text.replace('<way id="6"', "<way id='6' action='delete'"))
    assert set(line.tracks) == {"-5"}


def test_tracks_that_cross_with_no_node_are_reported(read):
    nodes = {1: (-400, 0), 2: (400, 0), 3: (0, -400), 4: (0, 400)}
    line, told = read(osm(nodes, {10: ([1, 2],), 11: ([3, 4],)}))
    assert not line.connections
    assert "on different levels: 10 x 11" in told


def test_a_ring_gets_signals_both_ways(read):
    angles = {n: n * math.tau / 36 for n in range(1, 37)}
    nodes = {n: (300 * math.cos(a), 300 * math.sin(a)) for n, a in angles.items()}
    line, _ = read(osm(nodes, {50: ([*nodes, 1],)}))
    assert sorted(signal.direction for signal in line.signals.values()) == [DOWN, UP]


def test_pbf_gives_the_same_line_as_xml(tmp_path):
    xml, pbf = tmp_path / "map.osm", tmp_path / "map.osm.pbf"
    xml.write_text(osm({1: (0, 0), 2: (500, 0, FORWARD), 3: (900, 9)}, {10: ([1, 2, 3],)}))
    with osmium.SimpleWriter(pbf) as writer:
        for item in osmium.FileProcessor(xml):
            writer.add(item)
    assert load_line(pbf).digest == load_line(xml).digest
    pbf.write_bytes(pbf.read_bytes()[:-20])
    with pytest.raises(InputError, match="not valid OpenStreetMap data"):
        load_line(pbf)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<osm version="0.6">\n<node id="1"', "line 2: is not valid"),
        ('<osm version="0.6"/>', "no way that is tagged railway=rail"),
        ('\n<!DOCTYPE osm [<!ENTITY a "b">]><osm/>', "line 2: declares an XML entity"),
        ("<gpx/>", "neither OpenStreetMap XML nor railML"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


_NODE_TAGS = st.sampled_from(
    [{}, {}, MAIN, FORWARD | {"ref": "a: #b"}, {"railway": "stop", "name": "null"}]
    + [{"railway": kind} for kind in ("switch", "railway_crossing", "buffer_stop", "halt")]
    + [{"railway": "level_crossing", "railway:position": "1"}]
)
_POINTS = st.tuples(
    st.sampled_from([0, 0.02, 1, 40, 300, 700, 5000]), st.sampled_from([0, 1, 5, 60]), _NODE_TAGS
)
_WAYS = st.tuples(
    st.lists(st.integers(0, 9), min_size=2, max_size=5),
    st.sampled_from([{}, {"tunnel": "yes"}, {"maxspeed": "60", "oneway": "yes"}]),
)


@settings(max_examples=100)
@given(st.lists(_POINTS, min_size=8, max_size=8), st.lists(_WAYS, min_size=1, max_size=7))
def test_any_tangle_of_ways_becomes_a_valid_line(read, points, ways):
    try:
        line, _ = read(osm(dict(enumerate(points, start=1)), dict(enumerate(ways, start=1))))
    except InputError as error:
        if error.cause == "has no track":
            return
        raise
    assert line.signals

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idisra_core.errors import InputError
from idisra_core.line.files import load_line
from idisra_core.line.model import DOWN, UP, End


def element(id, *points):
    geometry = {"type": "LineString", "coordinates": [list(point) for point in points]}
    return {"properties": {"id": id}, "geometry": geometry}


def relation(a, on_a, b, on_b, navigability="both"):
    ends = {"netelementA": a, "positionOnA": on_a, "netelementB": b, "positionOnB": on_b}
    return {"properties": {"id": f"{a}|{b}", "navigability": navigability} | ends, "geometry": None}


FORK = [
    element("a", (0, 0), (0.01, 0)),
    element("c", (0.02, 0.001), (0.01, 0)),
    element("b", (0.01, 0, 35.0), (0.02, 0, 36.0)),
]
RELATIONS = [relation("c", 1, "a", 1), relation("a", 1, "b", 0), relation("b", 0, "c", 1, "none")]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("geojson") / "network.geojson"

    def read(features, **members):
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features} | members))
        return load_line(path)

    return read


@pytest.mark.parametrize("relations", [RELATIONS, [], [*RELATIONS, relation("b", 1, "gone", 0)]])
def test_a_switch_from_relations_or_from_touching_ends(read, relations):
    line = read(FORK + relations)
    (switch,) = line.connections.values()
    assert switch.paths == ((End("a", UP), End("b", DOWN)), (End("a", UP), End("c", UP)))
    assert line.tracks["a"].length_m == pytest.approx(1113.195, abs=0.002)


def test_paths_that_cross_are_a_diamond(read):
    fourth = [element("d", (0, -0.001), (0.01, 0)), relation("d", 1, "c", 1)]
    (crossing,) = read(FORK + RELATIONS[1:] + fourth).connections.values()
    assert (crossing.kind, len(crossing.paths)) == ("diamond", 2)


def test_a_gap_is_closed_without_moving_any_offset(read):
    line = read([element("a", (0, 0), (0.00995, 0)), FORK[2], RELATIONS[1]])
    assert line.tracks["a"].points[-1] == line.tracks["b"].points[0] == (0, 0.01)


def test_projected_coordinates_need_their_crs(read):
    features = [element("a", (500_000, 0), (500_999.6, 0))]
    track = read(features, crs={"properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}).tracks["a"]
    assert (track.points[0], track.length_m) == ((0, 9), pytest.approx(1000, abs=0.01))
    with pytest.raises(InputError, match=r"feature 'a'.*WGS 84"):
        read(features)


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (element("a", (1, 1), (2, 2)), "same id"),
        (relation("a", 2, "b", 0), "positionOnA as 0 or 1"),
        (relation("a", 1, "b", 0, "maybe"), "navigability"),
        (element("e", ("x", 0), (1, 1)), "coordinates"),
        ({"geometry": {"type": "linestring"}}, "not a geometry type"),
    ],
)
def test_refusals(read, feature, message):
    with pytest.raises(InputError, match=message):
        read([*FORK, feature])


_IDS = st.sampled_from(["a", "b", "c", "d;e", "null", 7])
_POINT = st.tuples(st.sampled_from([0, 1e-6, 1e-4, 0.003, 0.01]), st.sampled_from([0, 5e-5, 1e-3]))
_SIDE = st.integers(0, 1)


@settings(max_examples=100)
@given(
    st.dictionaries(_IDS, st.lists(_POINT, min_size=2, max_size=3), min_size=3),
    st.lists(
        st.builds(relation, _IDS, _SIDE, _IDS, _SIDE, st.sampled_from(["both", "AB", "none"]))
    ),
)
def test_any_relations_give_a_valid_line(read, elements, relations):
    long_one = element("z", (1, 1), (1.01, 1))
    assert read([long_one, *(element(i, *p) for i, p in elements.items()), *relations]).signals


def test_a_property_called_tracks_does_not_make_it_a_line_file(tmp_path):
    feature = element("a", (0, 0), (0.01, 0))
    feature["properties"]["tracks"] = 2
    (tmp_path / "map.json").write_text(json.dumps({"features": [feature]}))
    assert list(load_line(tmp_path / "map.json").tracks) == ["a"]

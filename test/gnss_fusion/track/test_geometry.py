import math

import pytest
from pyproj import Geod, Proj

import lines
from gnss_fusion.track.index import apart_m, index_of
from gnss_fusion.track.path import Path, ahead, whole_span
from gnss_fusion.track.routing import shortest_way
from idisra_core.line.frame import LocalFrame, displaced, east_north_m, line_frame
from idisra_core.line.model import DOWN, UP, Place, Span
from rides import winding_line


@pytest.mark.parametrize("origin", [(50.0, 10.0), (-33.0, 179.999), (69.0, -6.0)])
def test_local_metres_agree_with_proj(origin):
    lon, lat, _ = Geod(ellps="WGS84").fwd(origin[1], origin[0], 60.0, 300.0)
    assert math.hypot(*east_north_m(origin, (lat, lon))) == pytest.approx(300.0, abs=1e-3)
    far = displaced(origin, 40_000.0, -30_000.0)
    plane = Proj(proj="ortho", ellps="WGS84", lat_0=origin[0], lon_0=origin[1])
    assert LocalFrame(*origin).to_xy(*far) == pytest.approx(plane(far[1], far[0]), abs=1e-3)


def test_the_map_frame_is_in_the_middle_of_the_line():
    line = lines.plain_line()
    x_m, y_m = line_frame(line).to_xy(*line.tracks["main"].points[0])
    assert (x_m, y_m) == pytest.approx((-1800.0, 0.0), abs=1.0)


@pytest.mark.parametrize("span", [Span("main", 200.0, 4000.0), Span("main", 4000.0, 200.0)])
def test_a_point_beside_a_path_projects_back_to_its_distance(span):
    line = winding_line(5000.0)
    path = Path(line, [span], from_m=-50.0)
    for along_m in range(-40, 3700, 175):
        piece = path.piece(along_m)
        offset_m, lat, lon = piece.place(along_m)
        assert offset_m == pytest.approx(span.from_m + span.direction * (along_m + 50.0))
        assert (lat, lon) == pytest.approx(line.tracks["main"].lat_lon(offset_m), abs=1e-10)
        beside = displaced((lat, lon), -2.0 * piece.north, 2.0 * piece.east)
        assert path.project(*beside, along_m + 80.0) == pytest.approx((along_m, 2.0), abs=0.1)
        assert path.nearest_m(*beside) == pytest.approx(along_m, abs=0.1)


@pytest.mark.parametrize(
    "spans", [[], [Span("other", 0, 9)], [Span("main", 0, 1e6)], [Span("main", 0, math.nan)]]
)
def test_a_path_must_lie_on_the_line(spans):
    with pytest.raises(ValueError, match=r"line|length"):
        Path(winding_line(100.0), spans)


def test_beyond_a_path_lie_the_normal_tracks_and_then_the_end_of_the_line():
    line = lines.single_track()
    path = Path(line, [whole_span(line, "main1", DOWN)])
    piece, along_m = ahead(path, path.to_m + 30.0)
    assert (piece.track, piece.place(along_m)[0]) == ("line0", pytest.approx(1970.0, abs=0.1))
    piece, along_m = ahead(path, -9000.0)
    assert (piece.track, piece.place(along_m)[0]) == ("line1", pytest.approx(2000.0, abs=0.1))


def test_the_index_finds_each_track_within_reach():
    line = lines.double_line()
    point = displaced(line.tracks["up"].lat_lon(700.0), 0.0, 1.0)
    assert index_of(line).near(*point, 2.0) == [("up", pytest.approx(700.0, abs=0.01))]
    assert {place.track for place in index_of(line).near(*point, 4.0)} == {"up", "down"}
    assert apart_m([line.tracks["up"]], [line.tracks["down"]]) == pytest.approx(4.5, abs=0.05)


def test_a_way_takes_only_navigable_moves():
    line = lines.single_track()
    start, goal = Place("line0", 1900.0), Place("line1", 50.0)

    def tracks(*arguments, **options):
        way = shortest_way(line, *arguments, **options)
        return way and [step.track for step in way.steps]

    assert tracks(start, UP, goal, 2000.0) == ["line0", "main1", "line1"]
    assert tracks(start, UP, goal, 2000.0, preferred={"loop1"})[1] == "loop1"
    assert tracks(start, UP, goal, 2000.0, avoid="main1")[1] == "loop1"
    assert tracks(start, UP, goal, 900.0) is None
    assert tracks(start, DOWN, goal, 1e5) is None
    assert tracks(Place("main1", 10.0), DOWN, Place("loop1", 10.0), 1e5) is None

from itertools import combinations
from math import atan2, inf, isfinite, nan

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from bench import Bench
from idisra import msg
from idisra_bringup.markers.agent import CLOSE_UP, OVERVIEW, STATE, TRACK, MarkersAgent
from idisra_bringup.markers.feed import HISTORY
from idisra_bringup.markers.pen import Colour
from idisra_bringup.markers.poses import POSE
from idisra_core import channels
from idisra_core.agent import Channel
from idisra_core.layout.derive import derive_layout
from idisra_core.line.files import load_line, shipped_line
from idisra_core.line.frame import line_frame
from idisra_core.site import Site
from viewer import area, markers, picture, triangles, words

LINE = load_line(shipped_line("demo"))
UNITS = ("/trains/unit_1", "/trains/unit_2", "/trains/unit_3")
SITE = Site(LINE, derive_layout(LINE), units=UNITS)
FRAME = line_frame(LINE)
THROUGH_THE_LOOP = (("meadow", 0.0, 1100.0), ("birkfeld_2", 0.0, 690.0))


def at(track, offset_m):
    return shapely.Point(FRAME.to_xy(*LINE.tracks[track].lat_lon(offset_m)))


class Watched(Bench):
    def __init__(self):
        super().__init__(SITE)
        self.far = self.collect(STATE, f"/centre/{OVERVIEW}")
        self.near = self.collect(STATE, f"/centre/{CLOSE_UP}")
        self.poses = self.collect(POSE, UNITS[0])
        self.add(MarkersAgent, "/centre")

    def signal(self, id, **fields):
        address = LINE.signals[id].address
        status = msg.SignalStatus(element=address, **fields)
        self.publish(channels.SIGNAL_STATUS, channels.area_of(address), status)
        self.advance(1.0)

    def path(self, *spans):
        spans = [msg.TrackSpan(track=id, from_m=start, to_m=end) for id, start, end in spans]
        self.publish(channels.RUN_PATH, UNITS[0], msg.RunPath(run=1, spans=spans))

    def train(self, track="birkfeld_2", offset_m=200.0, wait_s=1.0, **fields):
        usual = {
            "element": UNITS[0],
            "state": msg.TrainStatus.RUNNING,
            "number": "RE 7",
            "direction": 1,
            "length_m": 600.0,
            "speed_mps": 12.5,
            "bound_m": 7.2,
            "authority_m": 400.0,
            "integrity": msg.TrainIntegrity.CONFIRMED,
        }
        status = msg.TrainStatus(
            stamp=self.stamp(), track=track, offset_m=offset_m, **usual | fields
        )
        self.publish(channels.TRAIN_STATUS, channels.TRAINS, status)
        self.advance(wait_s)


@pytest.fixture
def bench():
    return Watched()


def test_the_track_is_latched_and_lies_in_the_frame_of_the_odometry(bench):
    bench.advance(100.0)
    late = bench.collect(TRACK, f"/centre/{CLOSE_UP}")
    bench.advance(0.0)
    assert {marker.header.frame_id for marker in late[0].markers} == {"map"}
    rails = area(late, "track")
    for id, track in LINE.tracks.items():
        assert all(rails.contains(at(id, track.length_m * share)) for share in (0.1, 0.5, 0.9))
    assert rails.area == pytest.approx(1.5 * sum(t.length_m for t in LINE.tracks.values()), 0.02)
    assert {"Birkfeld", "A11"} <= set(words(late).split("\n"))


@pytest.mark.parametrize("direction", [1, -1])
def test_a_train_has_its_true_length_round_curves_and_through_points(bench, direction):
    spans = [(id, *ends[::direction]) for id, *ends in THROUGH_THE_LOOP[::direction]]
    front = ("birkfeld_2", 200.0) if direction == 1 else ("meadow", 700.0)
    bench.path(*spans)
    bench.train(*front, direction=direction)
    body = area(bench.near, "trains")
    assert body.area / 3.0 == pytest.approx(600.0, abs=1.0)
    inside = [("meadow", 701.0), ("meadow", 900.0), ("birkfeld_2", 199.0)]
    outside = [("meadow", 699.0), ("birkfeld_1", 150.0), ("birkfeld_2", 201.0)]
    for shape in (body, area(bench.far, "trains")):
        assert all(shape.contains(at(*place)) for place in inside)
    assert not any(body.contains(at(*place)) for place in outside)


def test_a_train_shows_its_number_speed_bound_and_authority(bench):
    bench.path(*THROUGH_THE_LOOP)
    bench.train()
    assert "RE 7  45 km/h\n+/-8 m  MA 400 m" in words(bench.far)
    authority, bound = area(bench.near, "authorities"), area(bench.near, "bounds")
    assert authority.contains(at("birkfeld_2", 599.0))
    assert not authority.contains(at("birkfeld_2", 602.0))
    assert bound.contains(at("birkfeld_2", 207.0))
    assert not bound.contains(at("birkfeld_2", 209.0))


def test_with_no_path_a_train_lies_along_its_own_track(bench):
    bench.path(("up_1", 0.0, 500.0))
    bench.train("hill", 300.0, direction=-1)
    assert area(bench.near, "trains").contains(at("hill", 899.0))


def test_a_train_has_a_pose_at_its_front(bench):
    bench.train("up_1", 300.0, direction=-1)
    (pose,) = (it.pose for it in bench.poses)
    assert at("up_1", 300.0).distance(shapely.Point(pose.position.x, pose.position.y)) < 0.1
    assert abs(2 * atan2(pose.orientation.z, pose.orientation.w)) == pytest.approx(3.14, abs=0.01)


def test_the_pose_is_also_on_tf(bench):
    tf = pytest.importorskip("tf2_msgs.msg")
    heard = bench.collect(Channel("tf", tf.TFMessage), "")
    bench.train()
    (stamped,) = heard[0].transforms
    assert (stamped.header.frame_id, stamped.child_frame_id) == ("map", "trains/unit_1/base_link")
    assert stamped.transform.translation.x == bench.poses[0].pose.position.x


def test_a_train_that_parts_falls_silent_and_leaves(bench):
    bench.train(integrity=msg.TrainIntegrity.LOST)
    assert markers(bench.far, "trains", Colour.RED)
    assert "PARTED" in words(bench.far)
    bench.advance(6.0)
    assert markers(bench.far, "trains", Colour.GREY)
    assert "PARTED\nlast known position" in words(bench.far)
    assert not markers(bench.far, "authorities")
    bench.train(state=msg.TrainStatus.IDLE)
    assert not markers(bench.far, "trains")
    assert "RE 7" not in words(bench.far)


def test_the_labels_of_trains_in_one_place_do_not_overlap(bench):
    for unit in UNITS:
        bench.train(element=unit)
    labels = [it for it in markers(bench.far, "labels") if it.text]
    assert len(labels) == len(UNITS)
    for one, other in combinations(labels, 2):
        assert abs(one.pose.position.y - other.pose.position.y) >= 2 * one.scale.z


@pytest.mark.parametrize(
    ("aspect", "colour", "lamps"),
    [(0, Colour.RED, 1), (1, Colour.YELLOW, 1), (2, Colour.YELLOW, 2), (3, Colour.GREEN, 1)],
)
def test_a_signal_shows_its_aspect_until_it_falls_silent(bench, aspect, colour, lamps):
    bench.signal("A7", aspect=aspect)
    assert len(markers(bench.far, "aspects", colour)) == lamps
    assert area(bench.near, "aspects", colour).distance(at("up_3", 1460.0)) < 3.0
    bench.advance(70.0)
    assert len(markers(bench.far, "aspects", Colour.GREY)) == len(LINE.signals)


@pytest.mark.parametrize(("position", "leg", "other"), [(0, 1, 2), (1, 2, 1)])
def test_a_point_shows_the_leg_that_is_set(bench, position, leg, other):
    bench.signal("B1", points=["P6"], positions=[position])
    blades = area(bench.near, "points")
    assert blades.contains(at(f"birkfeld_{leg}", 24.0))
    assert not blades.contains(at(f"birkfeld_{other}", 24.0))
    assert f"P6 {'NR'[position]}" in words(bench.near)
    bench.signal("B1", points=["P6"], positions=[msg.FieldState.UNDETECTED])
    assert markers(bench.far, "points", Colour.ORANGE)


@pytest.mark.parametrize(
    ("field", "namespace", "colour"),
    [
        ("locked", "locked", Colour.DARK_GREEN),
        ("occupied", "occupied", Colour.DARK_RED),
        ("closed", "restrictions", Colour.PURPLE),
        ("limited", "restrictions", Colour.BROWN),
    ],
)
def test_a_section_is_painted_while_it_is_held(bench, field, namespace, colour):
    section = next(it for it in SITE.layout.sections.values() if not it.connections)
    track, from_m, to_m = section.spans[0]
    bench.signal("A1", **{field: [section.id]}, limits_mps=[10.0])
    assert area(bench.near, namespace, colour).contains(at(track, (from_m + to_m) / 2))
    bench.signal("A1")
    assert not markers(bench.near, namespace)


def test_a_hazard_is_shown_at_its_sensor_and_outlasts_the_signal(bench):
    fire = msg.Alarm(kind=msg.Alarm.HAZARD, subject="tunnel_west_3", cause="Böschung: Öl")
    bench.signal("B2", alarms=[fire])
    bench.advance(70.0)
    assert area(bench.near, "alarms", Colour.MAGENTA).distance(at("hill", 750.0)) < 1.0
    assert "Boeschung: Oel" in words(bench.far)
    bench.signal("B2")
    assert not markers(bench.far, "alarms")


def test_a_level_crossing_shows_its_barriers(bench):
    address = LINE.level_crossings["mill_lane"].address
    state = msg.BarrierState(element=address, position=msg.BarrierState.DOWN)
    bench.publish(channels.BARRIER_STATE, channels.area_of(address), state)
    bench.advance(1.0)
    assert area(bench.far, "crossings", Colour.GREEN).contains(at("meadow", 600.0))
    bench.advance(30.0)
    assert "Mill Lane\nno report" in words(bench.near)


def test_only_changes_are_sent(bench):
    for noise_m in (0.0, 0.01, -0.02):
        bench.train(offset_m=200.0 + noise_m, speed_mps=noise_m, wait_s=0.0)
        bench.signal("A7", aspect=0)
    assert len(bench.near) == 1
    bench.signal("A7", aspect=3)
    assert [it.ns for it in bench.near[1].markers] == ["aspects"]


def test_the_latched_history_holds_the_whole_picture_at_any_time(bench):
    bench.signal("A7", aspect=3, alarms=[msg.Alarm(cause="gone soon")])
    for step in range(2 * HISTORY + 5):
        bench.train("hill", 10.0 * step, wait_s=0.0)
        bench.signal("A7", aspect=step % 4)
        late, early = picture(bench.far[-STATE.history :]), picture(bench.far)
        assert late.keys() == early.keys()
        assert all(late[key] is early[key] for key in late)
    assert len(bench.far) > 2 * HISTORY


def test_no_report_stops_the_node_or_makes_a_marker_that_rviz_refuses(bench):
    reals = st.sampled_from([nan, inf, -inf, 0.0, -5.0, 1e-9, 30.0, 700.0, 5e5, 1e300])
    ids = st.sampled_from(["hill", "meadow", "P6", "", "?", next(iter(SITE.layout.sections))])
    names = st.lists(ids, max_size=2)
    figures = ("offset_m", "length_m", "speed_mps", "bound_m", "authority_m")
    alarm = st.builds(msg.Alarm, subject=ids, cause=st.text(max_size=60))

    @settings(max_examples=150)
    @given(
        st.lists(st.tuples(ids, reals, reals), max_size=2),
        st.fixed_dictionaries(
            {"track": st.just("hill") | ids, "direction": st.integers(-2, 2)},
            optional=dict.fromkeys(figures, reals),
        ),
        st.fixed_dictionaries(
            dict.fromkeys(("locked", "closed", "limited", "points"), names)
            | {"limits_mps": st.lists(reals), "positions": st.lists(st.integers(-3, 5))}
            | {"aspect": st.integers(0, 9), "alarms": st.lists(alarm, max_size=5)}
        ),
    )
    def report(spans, train, signal):
        bench.path(*spans)
        bench.train(**train, wait_s=0.0)
        bench.signal("B2", **signal)

    report()
    for array in bench.far + bench.near:
        assert len({(it.ns, it.id) for it in array.markers}) == len(array.markers)
        for it in array.markers:
            assert all(isfinite(point.x + point.y) for point in (it.pose.position, *it.points))
            assert it.text.isascii()
            assert bool(it.points) == (it.type == it.TRIANGLE_LIST)
            assert len(it.points) % 3 == 0


def test_every_triangle_faces_the_light(bench):
    scenery = bench.collect(TRACK, f"/centre/{CLOSE_UP}")
    bench.train(direction=-1)
    bench.signal("B1", locked=list(SITE.layout.sections), points=["P6"], positions=[-1])
    for marker in picture(scenery + bench.near[1:]).values():
        assert all(it.exterior.is_ccw for it in triangles(marker)), marker.ns

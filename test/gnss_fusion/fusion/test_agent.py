import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from sensor_msgs.msg import Imu

import lines
import simulated_sky as sky
from bench import START_S, Bench, site_of
from gnss_fusion.fusion.odometry import ODOMETRY
from gnss_fusion.fusion.pseudoranges import IMU
from gnss_fusion.raw.earth import Place
from gnss_fusion.raw.gps_time import gps_to_unix
from gnss_fusion.raw.messages import broadcast_to_message, epoch_to_message
from gnss_fusion.receiver import topics
from gnss_fusion.track.path import Path, whole_span
from idisra.msg import GnssFix, RunPath, SignalStatus, TrackPosition, TrackSpan, WheelSpeed
from idisra_core import channels
from idisra_core.agent import Level
from idisra_core.layout.derive import derive_layout
from idisra_core.line.frame import east_north_m, line_frame
from idisra_core.stamps import from_stamp, to_stamp
from rides import Ride, fix_message, wheel_message

UNIT = "/trains/unit_1"
LINE = lines.single_track()
SPANS = [whole_span(LINE, track, 1) for track in ("line0", "loop1", "line1")]


class Cab:
    def __init__(self, site=None, **parameters):
        self.bench = Bench(site or site_of(LINE, empty_until_s=START_S))
        self.positions = self.bench.collect(channels.TRACK_POSITION, UNIT)
        self.agent = self.bench.add("fusion", UNIT, **parameters)
        self.ride = Ride(Path(LINE, SPANS), time_s=START_S)

    def send_path(self, run=7, spans=SPANS, start_m=500.0):
        spans = [TrackSpan(**span._asdict()) for span in spans]
        path = RunPath(run=run, spans=spans, start_m=start_m, start_bound_m=2.0)
        path.stamp = self.bench.stamp()
        self.bench.publish(channels.RUN_PATH, UNIT, path)

    def feed(self, instants, has_wheel=True):
        for instant in instants:
            self.bench.advance(0.5)
            if has_wheel:
                self.bench.publish(channels.WHEEL_SPEED, UNIT, wheel_message(instant))
            if instant.fix:
                self.bench.publish(channels.GNSS_FIX, UNIT, fix_message(instant.fix))
        return self.positions[-1]

    def drive(self, duration_s, speed_mps=15.0, has_wheel=True):
        self.feed(self.ride.drive(0.5, 0.0), has_wheel)
        return self.feed(self.ride.drive(duration_s - 0.5, speed_mps), has_wheel)

    def miss_m(self):
        position, along_m = self.positions[-1], self.ride.along_m
        truth = self.ride.path.piece(along_m).place(along_m)[1:]
        miss_m = math.hypot(*east_north_m(truth, (position.latitude, position.longitude)))
        assert miss_m <= position.bound_m
        return miss_m


def test_on_a_run_each_wheel_sample_is_answered_with_a_position_and_odometry():
    cab = Cab()
    odometry = cab.bench.collect(ODOMETRY, UNIT)
    cab.send_path()
    position = cab.drive(140.0)
    assert len(cab.positions) == len(odometry) == 280
    assert (position.run, position.track, position.direction) == (7, "loop1", 1)
    assert (position.status, from_stamp(position.stamp)) == (TrackPosition.LOCATED, cab.ride.time_s)
    assert position.run_m == pytest.approx(cab.ride.along_m, abs=3.0)
    assert position.offset_m == pytest.approx(position.run_m - 2000.0, abs=0.1)
    pose, place = odometry[-1].pose.pose, (position.latitude, position.longitude)
    assert (pose.position.x, pose.position.y) == line_frame(LINE).to_xy(*place)
    assert (odometry[-1].header.frame_id, pose.orientation.w) == ("map", pytest.approx(1.0))
    assert odometry[-1].twist.twist.linear.x == pytest.approx(15.0, abs=0.1)
    assert cab.agent.health().level is Level.OK


def test_odometry_can_be_switched_off():
    cab = Cab(publish_odometry=False)
    odometry = cab.bench.collect(ODOMETRY, UNIT)
    cab.send_path()
    assert (cab.drive(2.0).run, odometry) == (7, [])


def test_off_the_line_it_gives_no_position_and_a_new_run_starts_afresh():
    cab = Cab()
    cab.send_path()
    cab.drive(10.0, 0.0)
    cab.send_path(run=0, spans=[])
    position = cab.drive(5.0, 0.0)
    assert (position.status, position.run) == (TrackPosition.UNKNOWN, 0)
    cab.ride.along_m = 1500.0
    cab.send_path(run=8, start_m=1500.0)
    assert cab.drive(5.0).bound_m < 6.0
    assert cab.miss_m() < 2.0


def test_a_node_that_restarts_in_a_run_does_not_trust_where_the_run_began():
    cab = Cab(site_of(LINE))
    cab.ride.along_m = 3000.0
    cab.send_path()
    position = cab.drive(0.5 + 0.5, 0.0)
    assert position.status == TrackPosition.UNKNOWN
    cab.miss_m()
    assert cab.drive(70.0, 0.0).bound_m < 10.0
    assert cab.miss_m() < 3.0


def test_beyond_the_end_of_its_path_the_bound_allows_for_either_branch():
    cab = Cab()
    cab.send_path(spans=SPANS[:1])
    cab.drive(130.0)
    assert cab.miss_m() > 4.0


def test_late_and_swapped_fixes_are_used_at_their_own_time():
    cab = Cab()
    cab.send_path()
    instants = [cab.ride.step(0.0), *cab.ride.drive(160.0, 20.0)]
    late = [None] * 5 + [instant.fix for instant in instants]
    late[40:43] = late[42], None, late[40]
    position = cab.feed(it._replace(fix=fix) for it, fix in zip(instants, late, strict=False))
    assert cab.miss_m() < 3.0
    assert position.bound_m < 15.0
    assert cab.agent.health().values["excluded_fixes"] == "0"


def test_a_path_that_is_not_on_the_line_gives_no_position():
    cab = Cab()
    cab.send_path(spans=[SPANS[0]._replace(track="elsewhere")])
    assert cab.drive(2.0).status == TrackPosition.UNKNOWN
    assert cab.agent.health().level is Level.ERROR


@pytest.mark.parametrize("has_run", [True, False])
def test_nonsense_never_kills_it(has_run):
    cab, random = Cab(), Random(0)
    odd = [math.nan, math.inf, -math.inf, 0.0, -1.0, 1e300, 1e-300, 50.01, 10.02, 90.0]
    if has_run:
        cab.send_path()
    for _ in range(300):
        cab.drive(1.0, 0.0)
        stamp = cab.bench.stamp(random.choice([-100.0, -1.0, 0.0, 0.001, 0.3, 1e6]))
        fix = fix_message(cab.ride._fix())
        fix.stamp, fix.fix = stamp, random.choice([0, 1, 2, 5, 99])
        for name in random.sample(
            [n for n, t in GnssFix.get_fields_and_field_types().items() if t == "double"], 2
        ):
            setattr(fix, name, random.choice(odd))
        cab.bench.publish(channels.GNSS_FIX, UNIT, fix)
        wheel = WheelSpeed(stamp=stamp, speed_mps=random.choice(odd), distance_m=random.choice(odd))
        cab.bench.publish(channels.WHEEL_SPEED, UNIT, wheel)
    cab.drive(400.0, 0.0)
    assert cab.miss_m() < 4.0


@pytest.mark.parametrize("has_wheel", [True, False])
def test_with_no_run_path_it_searches_the_line_and_survives_a_looping_bag(has_wheel):
    cab = Cab()
    instants = list(cab.ride.drive(60.0, 15.0))
    for _ in range(2):
        position = cab.feed(instants, has_wheel)
        assert (position.track, position.run) == ("line0", 0)
        assert cab.miss_m() < 3.0


@pytest.mark.parametrize("early_s", [5e-5, -5e-5])
def test_with_no_run_path_a_fix_may_be_stamped_a_hair_from_a_wheel_sample(early_s):
    cab = Cab()
    for instant in cab.ride.drive(60.0, 15.0):
        cab.bench.advance(0.5)
        if fix := instant.fix:
            early = fix._replace(time_s=fix.time_s - early_s)
            cab.bench.publish(channels.GNSS_FIX, UNIT, fix_message(early))
        cab.bench.publish(channels.WHEEL_SPEED, UNIT, wheel_message(instant))
    assert (cab.positions[-1].track, cab.positions[-1].status) == ("line0", TrackPosition.LOCATED)
    assert cab.miss_m() < 3.0


def test_when_the_wheel_falls_silent_its_positions_no_longer_count_for_the_run():
    cab = Cab()
    cab.send_path()
    cab.drive(30.0)
    position = cab.drive(10.0, has_wheel=False)
    assert (position.track, position.run) == ("line0", 0)
    assert cab.miss_m() < 4.0


def test_it_hears_from_the_signals_how_the_points_lie():
    layout = derive_layout(LINE)
    cab = Cab(replace(site_of(LINE), layout=layout))
    owner = next(it.owner for it in layout.sections.values() if "W1" in it.connections)
    cab.drive(105.0)
    cab.ride.receiver.outage(cab.ride.time_s, 100.0)
    status = SignalStatus(stamp=cab.bench.stamp(), element=owner, points=["W1"], positions=[1])
    cab.bench.publish(channels.SIGNAL_STATUS, channels.area_of(owner), status)
    position = cab.drive(25.0)
    assert (position.track, position.status) == ("loop1", TrackPosition.COASTING)


def test_it_solves_pseudoranges_and_a_base_station_makes_them_better():
    def mean_miss_m(**parameters):
        rng = np.random.default_rng(3)
        ephemerides, train, base = sky.constellation(rng), sky.Vehicle(15.0), sky.Vehicle()
        receivers = [sky.Receiver(rng, ephemerides) for _ in range(2)]
        bench = Bench(start_s=gps_to_unix(sky.START_S))
        positions = bench.collect(channels.TRACK_POSITION, UNIT)
        bench.add("fusion", UNIT, use_pseudoranges=True, **parameters)
        bench.publish(topics.IONOSPHERE, UNIT, broadcast_to_message(sky.IONOSPHERE))
        for ephemeris in ephemerides:
            bench.publish(topics.EPHEMERIS, UNIT, broadcast_to_message(ephemeris))
        misses_m = []
        for second in range(25):
            train.move(1.0)
            imu = Imu()
            imu.header.stamp = to_stamp(bench.start_s + second - 0.5)
            bench.publish(IMU, UNIT, imu)
            for at, receiver, vehicle in zip(
                ("/base", UNIT), receivers, (base, train), strict=True
            ):
                epoch = receiver.observe(sky.START_S + second, vehicle.ecef_m, vehicle.velocity_mps)
                bench.publish(topics.OBSERVATIONS, at, epoch_to_message(epoch))
            truth, position = Place.at(train.ecef_m), positions[-1]
            place = math.degrees(truth.lat_rad), math.degrees(truth.lon_rad)
            misses_m.append(
                math.hypot(*east_north_m(place, (position.latitude, position.longitude)))
            )
            assert misses_m[-1] <= position.bound_m
        return np.mean(misses_m)

    assert mean_miss_m(base_ecef_m=sky.Vehicle().ecef_m.tolist()) < mean_miss_m() < 4.0

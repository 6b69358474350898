"""The real train node among real signals, with a test in place of the rest of the train."""

import math

import pytest

import lines
from idisra import msg
from idisra.msg import Claim, Grant, Order, TrainIntegrity, TrainStatus
from idisra_core import channels
from idisra_core.site import Block
from idisra_nodes.rules import AUTHORITY_LIFE_S, ON_SIGHT_MPS
from trackside import Trackside

UNIT = "/trains/unit_9"


class Unit:
    """A 100 m train. Once placed, it reports the position that the test gives it."""

    def __init__(self, line, *ends, calls=(), length_m=100.0):
        self.line = line
        self.statuses = line.collect(channels.TRAIN_STATUS, channels.TRAINS)
        self.authorities = line.collect(channels.MOVEMENT_AUTHORITY, UNIT)
        self.front_m, self.bound_m, self.speed_mps = length_m + 15.0, 3.0, 0.0
        self.integrity, self.docked = TrainIntegrity.CONFIRMED, False
        line.add("train", UNIT)
        duty = msg.Duty(
            serial=1,
            number="9",
            length_m=length_m,
            top_speed_mps=50.0,
            acceleration_mps2=2.0,
            braking_mps2=0.7,
            emergency_braking_mps2=1.0,
            ends=list(ends),
            stops=[msg.Stop(station=call, dwell_s=5.0, departure_s=math.nan) for call in calls],
        )
        line.publish(channels.DUTY, UNIT, duty)
        line.publish(channels.VEHICLE_STATE, UNIT, msg.VehicleState())

    @property
    def status(self):
        return self.statuses[-1]

    @property
    def authority(self):
        return self.authorities[-1]

    def await_state(self, state):
        self.line.advance_until(lambda: self.statuses and self.status.state == state, 30)

    def place(self):
        self.await_state(TrainStatus.ENTERING)
        self.line.publish(channels.VEHICLE_STATE, UNIT, msg.VehicleState(duty=1, on_line=True))
        self.await_state(TrainStatus.RUNNING)
        self.line.every(1.0, self._report)
        self.line.advance(10)
        return self

    def stand_at(self, front_m, wait_s=3.0, bound_m=3.0):
        self.front_m, self.bound_m = front_m, bound_m
        self.line.advance(wait_s)

    def _report(self):
        stamp, run = self.line.stamp(), self.authority.run
        position = msg.TrackPosition(
            stamp=stamp,
            status=msg.TrackPosition.LOCATED,
            run=run,
            run_m=self.front_m,
            bound_m=self.bound_m,
            speed_mps=self.speed_mps,
        )
        reach_m = self.front_m + self.bound_m + self.speed_mps**2 / 2
        for channel, message in (
            (channels.TRACK_POSITION, position),
            (channels.TRAIN_INTEGRITY, TrainIntegrity(stamp=stamp, state=self.integrity)),
            (
                channels.PROTECTION_STATUS,
                msg.ProtectionStatus(run=run, reach_m=reach_m, docked=self.docked),
            ),
        ):
            self.line.publish(channel, UNIT, message)


@pytest.fixture
def plain():
    return Trackside(lines.plain_line(2))


def crash_signals(line):
    for address in line.address.values():
        line.host.crash(f"{address}/signal")


def test_a_train_is_not_put_on_the_line_once_its_authority_has_run_out(plain):
    unit = Unit(plain, "main.start", "main.end")
    unit.await_state(TrainStatus.ENTERING)
    crash_signals(plain)
    plain.advance(AUTHORITY_LIFE_S)
    assert unit.status.state == TrainStatus.WAITING


@pytest.mark.parametrize("locked_first", [False, True])
def test_a_train_is_not_put_on_closed_track(plain, locked_first):
    unit = Unit(plain, "main.start", "main.end")
    if locked_first:
        unit.await_state(TrainStatus.ENTERING)
    plain.order(plain.owner("main@0"), Order.CLOSE_SECTION, subject="main@0")
    plain.advance(5)
    assert unit.status.state == TrainStatus.WAITING
    plain.order(plain.owner("main@0"), Order.OPEN_SECTION, subject="main@0")
    unit.await_state(TrainStatus.ENTERING)


def test_a_train_that_cannot_enter_does_not_keep_the_junction_booked():
    line = Trackside(lines.converging_junction())
    line.occupy("b@0")
    unit = Unit(line, "b.start", "c.end")
    line.advance(3)
    other = line.claimant(1, "a>c.end")
    assert other.ask().state == Grant.QUEUED
    assert other.keep_asking(20).state == Grant.LOCKED
    other.ask(Claim.RELEASE)
    line.occupy()
    unit.await_state(TrainStatus.ENTERING)


def test_on_sight_holds_from_the_signal_for_a_train_that_is_still_running(plain):
    plain.occupy("main@600")
    unit = Unit(plain, "main.start", "main.end").place()
    unit.speed_mps = 15.0
    unit.stand_at(470.0, wait_s=10)
    assert plain.order(plain.address["S0"], Order.PASS_AT_DANGER, number="9").accepted
    plain.advance(5)
    [on_sight] = [each for each in unit.authority.restrictions if each.speed_mps == ON_SIGHT_MPS]
    assert (on_sight.from_m, on_sight.to_m) == pytest.approx((600, 1600))


def test_an_obstruction_that_is_overrun_does_not_lengthen_the_authority(plain):
    unit = Unit(plain, "main.start", "main.end").place()
    plain.occupy("main@0", "main@600")
    unit.stand_at(800.0, wait_s=10)
    assert unit.authority.end_m == pytest.approx(600)


def test_a_clock_that_ran_ahead_does_not_lengthen_later_authorities(plain):
    unit = Unit(plain, "main.start", "main.end").place()
    unit.stand_at(2000.0)
    plain.host.skew(f"{UNIT}/train", 3600.0)
    plain.advance(6)
    plain.host.skew(f"{UNIT}/train", 0.0)
    plain.advance(30)
    assert plain.now < unit.authority.expires_s <= plain.now + AUTHORITY_LIFE_S


def test_a_train_arrives_though_its_safe_front_jumps_past_the_end_of_the_track(plain):
    unit = Unit(plain, "main.start", "main.end").place()
    unit.stand_at(1500.0)
    unit.stand_at(2580.0, bound_m=25.0)
    unit.await_state(TrainStatus.ARRIVED)


def test_a_safe_front_that_jumps_past_a_signal_at_stop_does_not_pin_a_failed_route():
    line = Trackside(lines.single_track(between_m=1000.0))
    line.throw("W1", 1)
    line.stuck.add("W1")
    unit = Unit(line, "line0.start", "line1.end").place()
    unit.stand_at(845.0, wait_s=20, bound_m=16.0)
    assert "s1_west>loop1_up" in unit.status.routes


def test_a_train_in_a_balloon_loop_is_not_let_into_its_own_rear():
    sketch = lines.Sketch("balloon")
    sketch.approach("in", (-1000, 0), (0, 0))
    sketch.track("loop", (0, 0), (100, 10), (300, 100), (300, -100), (100, -10), (0, 0))
    sketch.switch("P", "in.end", "loop.start", "loop.end")
    sketch.station("s", "in", 0)
    sketch.signal("round", "loop", 500, "up")
    line = Trackside(sketch.line())
    unit = Unit(line, "in.start", "in.start", length_m=300.0).place()
    unit.integrity = TrainIntegrity.UNKNOWN
    unit.stand_at(1495.0, wait_s=10, bound_m=16.0)
    assert (unit.authority.end_m, line.positions["P"]) == (pytest.approx(1500), 0)
    assert unit.status.waiting_for == "its own rear"
    unit.integrity = TrainIntegrity.CONFIRMED
    unit.stand_at(1480.0, wait_s=15)
    assert (unit.status.routes[-1], line.positions["P"]) == ("round>in.start", 1)


def test_a_station_is_asked_only_about_the_calls_beyond_the_signal():
    line = Trackside(lines.single_track(2, between_m=1000.0))
    unit = Unit(line, "line0.start", "line2.end", calls=["s1", "s2"]).place()
    requests = line.inbox("/j/s1", msg.PathRequest)
    unit.docked = True
    unit.stand_at(unit.authority.stop_m, wait_s=5)
    assert [(each.from_signal, each.calls) for each in requests] == [("main1_up", ["s2"])]


def test_a_parted_train_stays_at_its_platform_until_it_is_whole():
    line = Trackside(lines.single_track(between_m=1000.0))
    unit = Unit(line, "line0.start", "line1.end", calls=["s1"]).place()
    unit.docked, unit.integrity = True, TrainIntegrity.LOST
    unit.stand_at(unit.authority.stop_m, wait_s=40)
    assert (unit.status.state, unit.status.waiting_for) == (TrainStatus.DOCKED, "its lost wagons")
    unit.integrity = TrainIntegrity.CONFIRMED
    unit.await_state(TrainStatus.RUNNING)


def test_the_signals_hear_of_a_parting_within_a_cycle(plain):
    unit = Unit(plain, "main.start", "main.end").place()
    requests = plain.inbox(plain.address["S0"], msg.RouteRequest)
    plain.advance_until(lambda: requests, 6)
    unit.integrity = TrainIntegrity.LOST
    plain.advance(2.1)
    assert requests[-1].claim.resting_rear_m == requests[-1].claim.safe_rear_m


def test_a_follower_keeps_its_distance_from_a_leader_that_has_fallen_silent():
    line = Trackside(lines.double_line(), Block.ABSOLUTE)
    leader = line.claimant(1, "U0>U1")
    leader.ask()
    leader.move_to(900.0)
    unit = Unit(line, "up.start", "up.end").place()
    report = {"serial": leader.serial, "safe_rear_m": 795.0, "hardest_braking_mps2": 1.0}
    line.send(leader.address, UNIT, msg.RearReport(**report))
    unit.stand_at(700.0)
    assert unit.authority.end_m == pytest.approx(600 + 795 - 10)
    line.advance(10)
    assert unit.authority.end_m == pytest.approx(703)
    line.send(leader.address, UNIT, msg.RearReport(**report))
    assert unit.authority.end_m == pytest.approx(600 + 795 - 10)


def test_a_release_is_repeated_until_that_very_release_is_answered(plain):
    unit, signal = Unit(plain, "main.start", "main.end").place(), plain.address["S0"]
    requests = plain.inbox(signal, msg.RouteRequest)
    plain.advance(5)
    old = next(each.claim for each in requests if each.claim.route == "main.start>S0")
    crash_signals(plain)
    unit.stand_at(900.0)
    cancelled = Grant(train=UNIT, serial=old.serial, state=Grant.RELEASED, asked_s=old.asked_s)
    plain.send(signal, UNIT, msg.Authority(grant=cancelled))
    requests.clear()
    plain.advance(5)
    assert (old.serial, Claim.RELEASE) in [(r.claim.serial, r.claim.level) for r in requests]

from math import inf

import pytest

from bench import Bench, site_of
from gnss_fusion.receiver.fix import FixKind
from gnss_fusion.receiver.messages import fix_to_message
from idisra.msg import Duty, RunPath, TrackPosition, TrackSpan, TrainIntegrity, VehicleState
from idisra_core import channels
from idisra_core.stamps import from_stamp
from idisra_sim.gnss_errors import Grade
from parting import START_S, TRACK_M, Journey, winding_line

UNIT = "/trains/unit_1"
UNKNOWN, CONFIRMED, LOST = TrainIntegrity.UNKNOWN, TrainIntegrity.CONFIRMED, TrainIntegrity.LOST


class Train:
    def __init__(self, journey, length_m=400.0, **parameters):
        self.bench = bench = Bench(site_of(winding_line()), start_s=START_S)
        self.told = bench.collect(channels.TRAIN_INTEGRITY, UNIT)
        self.marker, self.duty, self.gap_m = True, 1, 0.0
        self.front = self.rear = lambda fix: fix
        """What becomes of each receiver's fixes."""
        self._epochs = journey.epochs(900)
        bench.add("integrity", UNIT, **parameters)
        bench.publish(channels.DUTY, UNIT, Duty(serial=1))
        spans = [TrackSpan(track="main", to_m=TRACK_M)]
        bench.publish(channels.RUN_PATH, UNIT, RunPath(run=1, spans=spans, train_length_m=length_m))

    @property
    def state(self):
        return self.told[-1].state

    def run(self, duration_s, until=None):
        """The states that were told."""
        bench, first = self.bench, len(self.told)
        for _, epoch in zip(range(duration_s), self._epochs, strict=False):
            self.gap_m = epoch.gap_m
            bench.publish(channels.TRACK_POSITION, UNIT, TrackPosition(run=1, run_m=epoch.front_m))
            for address, fix in (
                (UNIT, self.front(epoch.front)),
                (f"{UNIT}/rear", self.rear(epoch.rear)),
            ):
                if fix:
                    bench.publish(channels.GNSS_FIX, address, fix_to_message(fix))
            if self.marker is not None:
                state = VehicleState(
                    stamp=bench.stamp(), duty=self.duty, on_line=True, marker_connected=self.marker
                )
                bench.publish(channels.VEHICLE_STATE, UNIT, state)
            bench.advance(1.0)
            if self.told and self.state == until:
                break
        return {each.state for each in self.told[first:]}


def silence(_):
    return None


@pytest.mark.parametrize("length_m", [100.0, 700.0])
@pytest.mark.parametrize("rate_mps2", [0.01, 0.1, 1.4])
@pytest.mark.parametrize("has_marker", [True, False])
def test_gnss_finds_a_parting_before_ten_metres_whatever_the_marker_says(
    length_m, rate_mps2, has_marker
):
    journey = Journey(length_m + rate_mps2, length_m, parts_s=100.4, falls_back_mps2=rate_mps2)
    train = Train(journey, length_m, has_marker=has_marker)
    train.run(2)
    assert train.run(98) == {CONFIRMED}
    train.run(100, until=LOST)
    assert 0 < train.gap_m < 10
    assert len(train.bench.reported("train_parted")) == 1
    train.front = train.rear = silence
    assert train.run(100) == {LOST}


def test_a_parting_that_the_marker_missed_is_remembered_through_a_restart():
    train = Train(Journey(1, 100.0, parts_s=100.4, falls_back_mps2=0.1), 100.0)
    train.run(200, until=LOST)
    train.front = train.rear = silence
    train.bench.host.restart(f"{UNIT}/integrity")
    assert train.run(20) == {LOST}


@pytest.mark.parametrize("grade", Grade)
def test_a_whole_train_is_confirmed_through_curves_and_slack(grade):
    train = Train(Journey(1, 700.0, grade), 700.0, has_marker=False)
    train.run(2)
    assert train.run(800) == {CONFIRMED}


@pytest.mark.parametrize(
    "fault",
    [
        silence,
        lambda fix: fix._replace(kind=FixKind.DEAD_RECKONED),
        lambda fix: fix._replace(sigma_east_m=30.0, sigma_north_m=30.0),
        lambda fix: fix._replace(lat=fix.lat + 0.1),
        lambda fix: fix._replace(time_s=START_S),
    ],
)
@pytest.mark.parametrize(("has_marker", "state"), [(True, CONFIRMED), (False, UNKNOWN)])
def test_with_no_usable_rear_only_the_marker_confirms(fault, has_marker, state):
    train = Train(Journey(2, 400.0), has_marker=has_marker)
    train.run(20)
    train.rear, last_fix_s = fault, train.bench.now - 1
    train.run(4)
    assert train.run(20) == {state}
    confirmed_s = max(from_stamp(it.stamp) for it in train.told if it.state == CONFIRMED)
    assert confirmed_s == (train.bench.now - 1 if has_marker else last_fix_s)


def test_a_marker_that_is_not_heard_confirms_nothing():
    train = Train(Journey(2, 400.0))
    train.rear = silence
    train.run(5)
    train.marker = None
    train.run(4)
    count = len(train.told)
    assert train.run(10) == {UNKNOWN}
    assert len(train.told) - count == 10


def test_a_rear_receiver_left_in_the_cab_confirms_nothing():
    assert Train(Journey(3, 10.0), 400.0, has_marker=False).run(30) == {UNKNOWN}


def test_an_open_marker_is_a_parting_until_it_has_closed_again():
    train = Train(Journey(4, 400.0))
    train.run(10)
    train.marker = False
    assert train.run(100) == {LOST}
    train.marker = True
    assert train.run(4) == {LOST}
    train.run(3)
    assert train.state == CONFIRMED


def test_a_marker_that_closes_again_does_not_outweigh_the_receivers():
    train = Train(Journey(4, 400.0, parts_s=10, falls_back_mps2=0.05))
    train.run(10)
    train.marker = False
    train.run(30)
    train.marker = True
    assert train.run(30) == {LOST}
    train.rear = silence
    assert train.run(30) == {LOST}


def test_only_a_new_duty_forgets_a_parting():
    train = Train(Journey(4, 400.0, parts_s=10))
    train.run(30, until=LOST)
    train.rear = silence
    train.bench.publish(channels.DUTY, UNIT, Duty(serial=1))
    assert train.run(10) == {LOST}
    train.bench.publish(channels.DUTY, UNIT, Duty(serial=2))
    assert train.run(3) == {UNKNOWN}
    train.duty = 2
    assert train.run(3) == {CONFIRMED}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("jump_m", [-40, -8, 8])
def test_a_jump_of_one_receiver_is_no_parting(seed, jump_m):
    journey = Journey(seed, 200.0)
    journey.rear_receiver.jump(START_S + 30, 50, jump_m, 0)
    train = Train(journey, 200.0)
    assert LOST not in train.run(110)
    assert train.state == CONFIRMED


def test_a_parting_in_a_tunnel_is_doubted_at_once_and_then_found():
    train = Train(Journey(5, 400.0), 370.0)
    train.run(1)
    assert train.run(50) == {UNKNOWN}
    train.run(20)
    assert train.state == LOST


@pytest.mark.parametrize("has_marker", [True, False])
def test_a_false_alarm_ends_when_the_train_is_proved_whole(has_marker):
    journey = Journey(1, 400.0, parts_s=inf)
    journey.rear_receiver.ramp(START_S + 10, 15, -1.5, 0)
    train = Train(journey, has_marker=has_marker)
    assert LOST in train.run(25)
    assert train.run(10) == {LOST}
    train.run(300, until=CONFIRMED)
    assert train.bench.reported("integrity_regained")

import pytest

from bench import START_S, Bench, site_of
from gnss_fusion.defects.agent import FINDINGS, PLACED_FINDINGS
from idisra.msg import Finding, PlacedFinding
from idisra_core.channels import GNSS_FIX, WHEEL_SPEED
from idisra_sim.gnss_errors import Grade
from rides import Ride, fix_message, wheel_message, whole, winding_line

CAR = "/car"
LINE = winding_line(8000.0)


class Car:
    def __init__(self, has_wheel=False, **parameters):
        self.bench, self.has_wheel = Bench(site_of(LINE)), has_wheel
        self.placed = self.bench.collect(PLACED_FINDINGS, CAR)
        self.agent = self.bench.add("defects", CAR, **parameters)
        self.ride = Ride(whole(LINE), grade=Grade.DGPS, time_s=START_S)

    def drive(self, duration_s, speed_mps):
        for instant in self.ride.drive(duration_s, speed_mps):
            self.bench.advance(0.5)
            if self.has_wheel:
                self.bench.publish(WHEEL_SPEED, CAR, wheel_message(instant))
            if instant.fix:
                self.bench.publish(GNSS_FIX, CAR, fix_message(instant.fix))

    def find(self, id, clock_ahead_s=0.0):
        finding = Finding(stamp=self.bench.stamp(clock_ahead_s), id=id, rail=Finding.LEFT)
        self.bench.publish(FINDINGS, CAR, finding)
        return self.ride.along_m


def test_a_finding_in_a_tunnel_waits_for_the_far_side():
    car = Car(has_wheel=True, probe_ahead_m=5.0, clock_ahead_s=18.0)
    car.drive(60.0, 10.0)
    car.ride.receiver.outage(car.ride.time_s, 90.0)
    car.drive(30.5, 10.0)
    along_m = car.find("crack", 18.0)
    car.drive(55.0, 6.0)
    assert car.placed == []
    car.drive(30.0, 10.0)
    (placed,) = car.placed
    assert (placed.finding.id, placed.track, placed.rail) == ("crack", "main", Finding.LEFT)
    assert (placed.placement, placed.defect) == (PlacedFinding.COASTING, 1)
    assert placed.offset_m == pytest.approx(along_m + 5.0, abs=1.5)


def test_long_after_a_reversal_it_still_knows_its_front_and_has_forgotten_the_rest():
    car = Car(probe_ahead_m=10.0)
    car.drive(100.0, 10.0)
    car.drive(20.0, 0.0)
    car.drive(900.0, -1.0)
    along_m = car.find("late")
    car.drive(40.0, -1.0)
    assert car.placed[0].offset_m == pytest.approx(along_m + 10.0, abs=1.0)
    assert car.placed[0].rail == Finding.LEFT
    assert len(car.agent._samples) < 600


def test_with_no_fixes_a_finding_is_passed_on_without_a_place():
    car = Car()
    car.find("lost")
    car.bench.advance(320.0)
    assert [(it.placement, it.track) for it in car.placed] == [(PlacedFinding.OUTSIDE_LOG, "")]

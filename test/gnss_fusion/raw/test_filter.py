import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnss_fusion.raw.filter import PseudorangeFilter
from gnss_fusion.raw.gps_time import gps_to_unix
from gnss_fusion.raw.observations import Epoch
from gnss_fusion.raw.smoother import PseudorangeSmoother
from gnss_fusion.raw.solution import Status
from raw_runs import troubled_run
from simulated_sky import IONOSPHERE, ORIGIN, START_S, Receiver, Vehicle, constellation


class Ride:
    """A train whose every solution is checked against its bound."""

    def __init__(self, kind=PseudorangeFilter, *, systems="GE", speed_mps=20.0, **options):
        self.rng = np.random.default_rng(1)
        self.ephemerides = constellation(self.rng, systems)
        self.receiver, self.train = Receiver(self.rng, self.ephemerides), Vehicle(speed_mps)
        self.locator = self.informed(kind(**options))
        self.arm_m = options.get("lever_arm_m", (0, 0, 0))
        self.gps_time_s, self.truths = START_S, []

    def informed(self, locator):
        for broadcast in (IONOSPHERE, *self.ephemerides):
            locator.add_broadcast(broadcast)
        return locator

    def epoch(self, acceleration_mps2=0.0, curvature_per_m=0.0):
        self.gps_time_s += 1
        self.train.move(1.0, acceleration_mps2, curvature_per_m)
        self.truths.append(replace(self.train))
        turn = complex(math.cos(self.train.yaw_rad), math.sin(self.train.yaw_rad))
        arm_m = turn * complex(*self.arm_m[:2])
        antenna_m = self.train.ecef_m + (arm_m.real, arm_m.imag, self.arm_m[2]) @ ORIGIN.to_enu
        return self.receiver.observe(self.gps_time_s, antenna_m, self.train.velocity_mps)

    def run(self, seconds, *, wheel=None, imu=False, acceleration=0.0, curvature=0.0):
        """The last solution and its error. `wheel` is what the wheel counts for each metre."""
        for _ in range(seconds):
            epoch = self.epoch(acceleration, curvature)
            if imu:
                yaw_rate_radps = curvature * self.train.speed_mps + 0.001
                self.locator.add_imu(epoch.time_s - 1, yaw_rate_radps, acceleration + 0.1)
            if wheel is not None:
                self.locator.add_wheel_speed(epoch.time_s, wheel * self.train.speed_mps)
            solution = self.locator.add_epoch(epoch)
            assert self.train.error_m(solution) <= solution.bound_m
        return solution, self.train.error_m(solution)


def test_four_seconds_from_cold_give_position_and_velocity_despite_system_biases():
    ride = Ride(systems="GEC")
    ride.receiver.range_errors_m[[name[0] == "C" for name in ride.receiver.names]] = 80
    solution, error_m = ride.run(4)
    assert (solution.status, solution.excluded) == (Status.SINGLE, ())
    assert error_m < 2 < solution.bound_m < 10
    assert solution.velocity_enu_mps == pytest.approx((16.51, 11.29, 0), abs=0.15)


def test_nothing_is_claimed_before_there_are_orbits():
    solution = PseudorangeFilter().add_epoch(Ride().epoch())
    assert solution.status == Status.UNKNOWN
    assert math.isnan(solution.lat)


def test_four_satellites_give_a_position_and_no_bound():
    ride = Ride(systems="G")
    epoch = ride.epoch()
    highest = sorted(epoch.signals, key=lambda signal: -signal.cn0_dbhz)[:4]
    solution = ride.locator.add_epoch(Epoch(epoch.gps_time_s, tuple(highest)))
    assert (solution.satellites, solution.bound_m) == (4, math.inf)


def test_the_bound_does_not_shrink_by_standing_and_averaging():
    ride = Ride(speed_mps=0.0)
    assert ride.run(5, wheel=1)[0].bound_m < 1.5 * ride.run(200, wheel=1)[0].bound_m


@pytest.mark.parametrize("fault_m", [-40, 60, 300_000])
@pytest.mark.parametrize("seconds_before", [0, 10])
def test_a_faulty_satellite_is_excluded(fault_m, seconds_before):
    ride = Ride()
    victim = max(ride.epoch().signals, key=lambda signal: signal.cn0_dbhz).satellite
    if seconds_before:
        ride.run(seconds_before)
    ride.receiver.range_errors_m[ride.receiver.names.index(victim)] = fault_m
    solution, error_m = ride.run(3)
    assert solution.excluded == (victim,)
    assert error_m < 2


def test_a_step_of_the_receivers_clock_moves_nothing():
    ride = Ride()
    ride.run(10)
    ride.receiver.clock_s += 1e-3
    assert all(ride.run(1)[1] < 2 for _ in range(4))


def test_a_tunnel_is_crossed_with_the_learnt_wheel_scale_and_gyro_bias():
    ride = Ride()
    ride.run(120, wheel=1.04, imu=True)
    ride.receiver.hidden[:] = True
    solution, error_m = ride.run(50, wheel=1.04, imu=True, curvature=1 / 800)
    assert solution.status == Status.COASTING
    assert error_m < 15  # The scale alone would make 40 m.


def test_a_curve_in_a_tunnel_is_within_the_bound_though_only_a_wheel_counts():
    ride = Ride(speed_mps=40.0)
    ride.run(20, wheel=1)
    ride.receiver.hidden[:] = True
    assert ride.run(40, wheel=1, curvature=1 / 300)[1] > 1000


def test_a_sliding_wheel_in_a_tunnel_is_caught_by_the_accelerometer():
    ride = Ride(speed_mps=30.0)
    ride.run(60, wheel=1, imu=True)
    ride.receiver.hidden[:] = True
    assert ride.run(6, wheel=0.6, imu=True, acceleration=-1)[1] < 8  # The wheel loses 64 m.


@pytest.mark.parametrize("outage_s", [60, 900])
def test_recovery_after_an_outage_with_no_odometry(outage_s):
    ride = Ride()
    ride.run(10)
    ride.train.move(outage_s, curvature_per_m=1e-3)
    ride.gps_time_s += outage_s
    assert ride.run(2)[1] < 3


def test_recovery_from_a_wrong_lock():
    ride = Ride()
    ride.run(30, wheel=1, imu=True)
    ride.train.north_m += 500
    assert ride.run(5, wheel=1, imu=True)[1] < 3


def test_the_lever_arm_holds_through_a_stop_and_a_reversal():
    ride = Ride(speed_mps=10.0, lever_arm_m=(-15.0, 1.0, 4.0))
    assert ride.run(20, wheel=1)[1] < 2.5
    solution, error_m = ride.run(30, wheel=1, acceleration=-0.5)
    assert ride.train.speed_mps == -5
    assert error_m < 2.5
    assert solution.height_m == pytest.approx(ORIGIN.height_m, abs=3)


def test_a_wheel_that_changes_its_sign_is_learnt_again():
    ride = Ride()
    ride.run(20, wheel=1)
    assert ride.run(30, wheel=-1)[1] < 2
    ride.receiver.hidden[:] = True
    assert ride.run(10, wheel=-1, acceleration=-1)[1] < 10  # Without the wheel, 50 m.


def test_a_base_station_removes_what_both_receivers_suffer():
    ride = Ride(base_ecef_m=ORIGIN.ecef_m)
    base = Receiver(ride.rng, ride.ephemerides)
    base.range_errors_m = ride.receiver.range_errors_m = ride.rng.normal(0, 8, len(base.names))
    for _ in range(20):
        ride.locator.add_base_epoch(base.observe(ride.gps_time_s + 1, ORIGIN.ecef_m, np.zeros(3)))
        solution, error_m = ride.run(1)
    assert solution.status == Status.DIFFERENTIAL
    assert error_m < 1
    assert ride.run(35)[0].status == Status.SINGLE


def test_late_and_repeated_inputs_give_the_result_of_orderly_ones():
    ride = Ride()
    epochs = [ride.epoch() for _ in range(8)]
    shuffled = ride.informed(PseudorangeFilter())
    for epoch in epochs:
        ride.locator.add_epoch(epoch)
        ride.locator.add_wheel_speed(epoch.time_s + 0.5, 20.0)
    for index in (0, 2, 1, 3, 3, 5, 4, 6, 7, 6):
        if index:
            shuffled.add_wheel_speed(epochs[index].time_s + 0.5, 20.0)
        shuffled.add_epoch(epochs[index])
        shuffled.add_wheel_speed(epochs[index].time_s + 0.5, 20.0)
    end_s = epochs[-1].time_s + 1
    assert shuffled.solution(end_s) == ride.locator.solution(end_s)


def test_one_old_epoch_changes_nothing_and_a_looping_bag_starts_again():
    ride = Ride()
    epochs = [ride.epoch() for _ in range(20)]
    first_pass = [ride.locator.add_epoch(epoch) for epoch in epochs]
    ride.locator.add_epoch(epochs[5])
    assert ride.locator.solution(epochs[-1].time_s) == first_pass[-1]
    assert [ride.locator.add_epoch(epoch) for epoch in epochs] == first_pass


def test_a_stall_widens_the_bound_and_then_ends_the_solution():
    ride = Ride()
    last, _ = ride.run(5)
    stalled = ride.locator.solution(last.time_s + 10)
    assert stalled.status == Status.COASTING
    assert stalled.bound_m > last.bound_m + 0.5 * 1.5 * 10**2
    assert ride.locator.solution(last.time_s + 100).status == Status.UNKNOWN


def test_the_smoother_closes_a_gap_from_both_ends():
    ride = Ride(PseudorangeSmoother)
    ride.run(20)
    ride.receiver.hidden[:] = True
    causal, causal_error_m = ride.run(20, acceleration=-0.5)
    ride.receiver.hidden[:] = False
    ride.run(20)
    smoothed = ride.locator.smoothed()
    errors_m = [truth.error_m(one) for truth, one in zip(ride.truths, smoothed, strict=True)]
    assert all(error_m <= one.bound_m for error_m, one in zip(errors_m, smoothed, strict=True))
    assert max(errors_m) < causal_error_m / 10
    assert smoothed[39].bound_m < causal.bound_m / 2


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_on_a_troubled_run(seed):
    assert all(one.error_m <= one.solution.bound_m for one in troubled_run(seed, 300))


ODD = st.floats() | st.floats(1e7, 6e7) | st.floats(-100, 100)
FIELDS = st.sampled_from(("pseudorange_m", "phase_cycles", "doppler_hz", "cn0_dbhz"))


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(st.lists(st.tuples(FIELDS, ODD), max_size=12), st.integers(0, 16), ODD, ODD)
def test_nonsense_never_stops_the_filter_for_good(damage, count, odd_time_s, odd):
    ride = Ride()
    ride.run(2)
    epoch = ride.epoch()
    signals = list(epoch.signals)
    for index, (name, value) in enumerate(damage):
        signals[index] = replace(signals[index], **{name: value})
    ride.locator.add_epoch(Epoch(epoch.gps_time_s, tuple(signals[:count])))
    ride.locator.add_epoch(Epoch(odd_time_s, epoch.signals))
    for time_s in (odd_time_s, gps_to_unix(ride.gps_time_s)):
        ride.locator.add_wheel_speed(time_s, odd)
        ride.locator.add_imu(time_s, odd, odd)
    solution = [ride.locator.add_epoch(ride.epoch()) for _ in range(6)][-1]
    assert ride.train.error_m(solution) <= solution.bound_m < 100

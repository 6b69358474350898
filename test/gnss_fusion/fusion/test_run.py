"""The bound that protection relies on."""

from itertools import pairwise
from statistics import median

import pytest

from gnss_fusion.fusion.measurement import Status
from idisra_sim.gnss_errors import LONGEST_FAULT_S, Grade
from rides import OnRun, Ride, miss_m, whole, winding_line

LINE = winding_line()


def under_way(seed=0, grade=Grade.PLAIN, duration_s=200.0, **options):
    ride = Ride(whole(LINE), seed, grade, lever_m=options.get("antenna_behind_front_m", 0.0))
    run = OnRun(ride, **options)
    return ride, run, held(run, ride.drive(duration_s, 25.0))


def held(run, instants):
    """The estimates, each checked against the truth."""
    steps = list(run.follow(instants))
    for truth, estimate in steps:
        assert miss_m(estimate, truth) <= estimate.bound_m
        assert abs(estimate.along_m - truth.along_m) <= estimate.bound_m
        assert abs(estimate.speed_mps - truth.speed_mps) <= estimate.speed_bound_mps + 1e-9
    return steps


def test_in_open_sky_the_bound_is_tight_and_no_fix_is_excluded():
    bounds_m = []
    for seed in range(4):
        ride, run, steps = under_way(seed)
        bounds_m += [estimate.bound_m for _, estimate in steps + held(run, ride.wander(900.0))]
        assert run.tracker.excluded_fixes == 0
    assert median(bounds_m) < 10.0


@pytest.mark.parametrize("has_doppler", [True, False])
@pytest.mark.parametrize("grade", Grade)
def test_the_bound_holds_through_tunnels_jumps_and_ramps(grade, has_doppler):
    for seed in range(5):
        ride = Ride(whole(LINE), seed, grade)
        ride.has_doppler = has_doppler
        assert len(held(OnRun(ride), ride.troubled(1200.0))) >= 2400


@pytest.mark.parametrize("jump_m", [-300.0, -12.0, 6.0, 12.0, 25.0])
def test_a_jump_that_begins_in_a_tunnel_is_covered(jump_m):
    ride, run, _ = under_way(duration_s=5.0)
    ride.receiver.outage(ride.time_s, 120.0)
    held(run, ride.drive(119.0, 30.0))
    ride.receiver.jump(ride.time_s, LONGEST_FAULT_S, *ride.along_track(jump_m))
    truth, estimate = held(run, ride.drive(300.0, 30.0))[-1]
    assert estimate.bound_m < 12.0
    assert miss_m(estimate, truth) < 3.0


def test_a_ramp_that_outlasts_the_assumption_does_break_the_bound():
    def worst_share(longest_fault_s):
        ride, run, _ = under_way(longest_fault_s=longest_fault_s)
        held(run, ride.drive(700.0, 0.0))
        ride.receiver.ramp(ride.time_s, 300.0, *ride.along_track(0.1))
        steps = run.follow(ride.drive(300.0, 3.0, 0.1))
        return max(miss_m(estimate, truth) / estimate.bound_m for truth, estimate in steps)

    assert worst_share(300.0) < 1.0 < worst_share(60.0)


@pytest.mark.parametrize("calibrated_s", [1.0, 70.0, 400.0])
@pytest.mark.parametrize("seed", range(3))
def test_in_a_tunnel_the_bound_keeps_the_etcs_odometry_rule(seed, calibrated_s):
    ride, run, steps = under_way(seed, duration_s=calibrated_s)
    entry, at_entry = steps[-1]
    ride.receiver.outage(ride.time_s, 1000.0)
    for speed_mps in (40.0, 2.0, 35.0, 0.0):
        for truth, estimate in held(run, ride.drive(50.0, speed_mps, 0.8)):
            allowed_m = 5.0 + 0.05 * (truth.along_m - entry.along_m)
            assert estimate.bound_m - at_entry.bound_m <= allowed_m
    assert estimate.status is Status.COASTING


def test_a_standing_train_neither_creeps_nor_grows_its_bound():
    ride, run, _ = under_way()
    steps = held(run, ride.drive(50.0, 0.0))[-2:]
    ride.receiver.outage(ride.time_s, 100.0)
    steps += held(run, ride.drive(110.0, 0.0))
    ride.receiver.ramp(ride.time_s, 60.0, *ride.along_track(0.25))
    steps += held(run, ride.drive(200.0, 0.0))
    assert all(after.bound_m <= before.bound_m for (_, before), (_, after) in pairwise(steps))
    assert len({estimate.along_m for _, estimate in steps[:200]}) == 1


def test_with_dgps_a_stop_is_known_to_well_within_a_metre():
    for seed in range(20):
        ride, run, _ = under_way(seed, Grade.DGPS, 60.0)
        truth, estimate = held(run, ride.drive(30.0, 0.0, 0.9))[-1]
        assert abs(estimate.along_m - truth.along_m) < 0.7


def test_a_large_jump_is_excluded():
    ride, run, _ = under_way()
    ride.receiver.jump(ride.time_s, 40.0, 0.0, 80.0)
    steps = held(run, ride.drive(60.0, 25.0))
    assert run.tracker.excluded_fixes == 39
    assert max(miss_m(estimate, truth) for truth, estimate in steps) < 3.0
    assert steps[-1][1].status is Status.LOCATED


def test_the_lever_arm_leads_from_the_antenna_to_the_front():
    truth, estimate = under_way(antenna_behind_front_m=150.0)[2][-1]
    assert miss_m(estimate, truth) < 3.0


@pytest.mark.parametrize(("error_m", "faults"), [(200.0, 1), (3000.0, 2)])
def test_a_wrong_start_is_first_covered_and_then_given_up(error_m, faults):
    ride = Ride(whole(winding_line(7000.0, step_m=50.0)))
    run = OnRun(ride, start_error_m=error_m)
    list(run.follow(ride.drive(faults * LONGEST_FAULT_S + 5.0, 5.0)))
    truth, estimate = held(run, ride.drive(500.0, 5.0))[-1]
    assert miss_m(estimate, truth) < 3.0
    assert estimate.bound_m < 10.0


def test_a_locked_wheel_in_a_tunnel_widens_the_bound():
    ride, run, steps = under_way()
    ride.receiver.outage(ride.time_s, 100.0)
    locked_m = steps[-1][0].wheel_m
    sliding = [it._replace(wheel_mps=0.0, wheel_m=locked_m) for it in ride.drive(4.0, 0.0, 1.0)]
    truth, estimate = held(run, sliding)[-1]
    assert miss_m(estimate, truth) > 50.0


def test_a_wheel_counter_that_restarts_loses_nothing():
    ride, run, steps = under_way()
    restarted = (
        it._replace(wheel_m=it.wheel_m - steps[-1][0].wheel_m) for it in ride.drive(20, 25)
    )
    assert max(estimate.bound_m for _, estimate in held(run, restarted)) < 12.0

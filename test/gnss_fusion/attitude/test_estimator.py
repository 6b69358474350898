import math
from dataclasses import replace

import numpy as np
import pytest
from transforms3d.quaternions import rotate_vector

from gnss_fusion.attitude.estimator import Orientation
from gnss_fusion.attitude.pairing import Pairing
from gnss_fusion.raw.observations import Epoch
from simulated_survey import FILTERED, UNFILTERED, SurveyCar, angles_deg, compare_with_averaging


def follow(car, estimator, steps, step_s=0.5):
    """The error of heading, pitch and roll at each step."""
    errors_deg = []
    for _ in range(steps):
        pose, (first, *others) = car.step(step_s)
        errors_deg.append(angles_deg(estimator.solve((first, others))) - angles_deg(pose))
    return np.abs(errors_deg)


@pytest.mark.parametrize(
    "antennas_m",
    [((6, 0, 0), (0, 2, 0)), ((6, 0, 0), (3, -2, 0), (5, 1, 0.5))],
    ids=["left", "four"],
)
def test_three_angles_through_a_canted_curve(antennas_m):
    car = SurveyCar(antennas_m=antennas_m)
    assert (follow(car, car.estimator(), 40) < (0.06, 0.15, 0.4)).all()


@pytest.mark.parametrize("antennas_m", [((2, 0, 0),), ((2, 0, 0), (-3, 0, 0))])
def test_antennas_in_one_line_give_no_roll(antennas_m):
    car = SurveyCar(antennas_m=antennas_m)
    errors_deg = follow(car, car.estimator(), 10)
    assert (errors_deg[:, :2] < 0.4).all()
    assert np.isnan(errors_deg[:, 2]).all()


def test_receivers_that_tick_milliseconds_apart_at_speed():
    car = SurveyCar(speed_mps=40.0)
    car.receivers[2].clock_s += 0.008  # The car moves 32 cm meanwhile.
    errors_deg = follow(car, car.estimator([6.0, 2.0]), 10, 0.1)
    assert (errors_deg < 0.4).all()


@pytest.mark.parametrize("cycles", [1, -7, 0.5])
def test_unflagged_slips_cost_no_epoch(cycles):
    car = SurveyCar()
    estimator = car.estimator()
    follow(car, estimator, 3)
    for receiver, satellite in zip(car.receivers, car.receivers[0].visible[::3], strict=False):
        receiver.cycles[0, satellite] += cycles
        assert (follow(car, estimator, 2) < 0.4).all()


def test_a_slip_of_every_signal_gives_nothing_wrong_and_is_mended():
    car = SurveyCar()
    estimator = car.estimator()
    follow(car, estimator, 3)
    car.receivers[1].cycles += np.random.default_rng(0).integers(
        -3, 4, car.receivers[1].cycles.shape
    )
    errors_deg = follow(car, estimator, 6)
    assert not (errors_deg > 0.4).any()
    assert (errors_deg[-1] < 0.4).all()


def test_every_satellite_sets_and_rises_again_in_turn():
    car = SurveyCar()
    estimator = car.estimator()
    follow(car, estimator, 2)
    for satellite in list(car.receivers[1].visible):
        car.receivers[1].hidden[:] = False
        car.receivers[1].hidden[satellite] = True
        car.receivers[1].cycles[0, satellite] += 12345
        assert (follow(car, estimator, 1) < 0.5).all()


def test_a_wrong_length_gives_no_orientation():
    car = SurveyCar(antennas_m=((2, 0, 0),))
    assert np.isnan(follow(car, car.estimator([2.3]), 10)).all()


def test_a_turntable_is_followed_though_the_vehicle_stands():
    car = SurveyCar(speed_mps=0.0)
    estimator = car.estimator()
    follow(car, estimator, 10)
    for _ in range(10):
        car.vehicle.yaw_rad += 0.03
        assert follow(car, estimator, 1)[0, 0] < 0.15


def test_less_error_and_lag_than_averaging_the_angles():
    table = compare_with_averaging([0])
    errors_deg, lags_s = table.pop(FILTERED)
    assert (errors_deg < table.pop(UNFILTERED)[0]).all()
    for other_errors_deg, other_lags_s in table.values():
        assert np.linalg.norm(errors_deg) < np.linalg.norm(other_errors_deg)
        assert abs(lags_s[0]) < other_lags_s[0] / 5


def test_the_quaternion_follows_rep_103():
    north_and_up = Orientation(None, heading_deg=0.0, pitch_deg=30.0)
    assert rotate_vector((1, 0, 0), north_and_up.quaternion_wxyz()) == pytest.approx(
        (0, math.sqrt(0.75), 0.5)
    )
    right_side_down = replace(north_and_up, pitch_deg=0.0, roll_deg=30.0)
    assert rotate_vector((0, 1, 0), right_side_down.quaternion_wxyz()) == pytest.approx(
        (-math.sqrt(0.75), 0, 0.5)
    )


def test_pairing_matches_near_tags_waits_a_second_and_survives_a_loop():
    pairing = Pairing(2)

    def add(antenna, time_s):
        moments = pairing.add(antenna, Epoch(time_s, ()))
        return [(first.gps_time_s, other and other.gps_time_s) for first, (other,) in moments]

    assert add(0, 10) + add(1, 9.992) == [(10, 9.992)]
    assert add(0, 11) + add(0, 12) == []
    assert add(0, 13) == [(11, None)]
    assert add(1, 13) == [(12, None), (13, 13)]
    assert add(1, 5) + add(0, 5) == [(5, 5)]

import pytest

from idisra_sim.physics import Motion, Performance

TRAIN = Performance(40.0, 0.8, 0.7, 1.0, 2.3)


def stopping_distance_m(step_s, gradient_permille=0.0, emergency=False):
    motion = Motion(TRAIN, speed_mps=30.0)
    motion.service_brake, motion.emergency_brake = 1.0, emergency
    while motion.speed_mps:
        motion.step(step_s, gradient_permille)
    return motion.distance_m


@pytest.mark.parametrize("gradient_permille", [-20.0, 0.0, 15.0])
def test_half_second_steps_stop_within_half_a_metre_of_fine_ones(gradient_permille):
    fine_m = stopping_distance_m(0.001, gradient_permille)
    assert stopping_distance_m(0.5, gradient_permille) == pytest.approx(fine_m, abs=0.5)


def test_the_emergency_brake_stops_as_the_formula_says_less_a_little_for_resistance():
    formula_m = 30.0**2 / 2.0 + 30.0 * 2.3 / 2.0
    assert 0.96 * formula_m < stopping_distance_m(0.5, emergency=True) < formula_m


def test_an_unbraked_train_rolls_back_and_a_braked_one_stands():
    free, braked = Motion(TRAIN), Motion(TRAIN)
    braked.service_brake = 0.5
    for _ in range(20):
        free.step(0.5, 10.0)
        braked.step(0.5, 10.0)
    assert free.speed_mps == pytest.approx(-0.805, abs=0.01)
    assert abs(braked.distance_m) < 0.01


def test_traction_falls_off_at_constant_power():
    slow, fast = Motion(TRAIN, 10.0), Motion(TRAIN, 32.0)
    for motion in (slow, fast):
        motion.traction = 1.0
        motion.step(0.5)
    assert slow.speed_mps - 10.0 == pytest.approx(0.39, abs=0.01)
    assert fast.speed_mps - 32.0 == pytest.approx(0.18, abs=0.01)

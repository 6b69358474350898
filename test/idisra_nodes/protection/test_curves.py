from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from idisra_nodes.protection.curves import Curves, TrainData, margins_mps
from idisra_nodes.protection.profiles import GradientProfile, SpeedProfile

# ERA's case has no service brake of its own, and no delay but the emergency brake's.
ERA_TRAIN = TrainData(600.0, 50.0, 0.5, 1.0, 1.0, 0.0, 2.5)
ERA_GRADIENTS = GradientProfile([0, 4000, 6000, 6500], [0, 2, -1, -2], 600.0)


def test_the_limits_meet_the_values_of_the_era_tool():
    speed_mps = 160 / 3.6
    limits = Curves(ERA_TRAIN, ERA_GRADIENTS, 0.0, 0.0).limits(7000.0, 0.0, speed_mps, speed_mps)
    places_m = limits.deceleration_m, limits.emergency_m, limits.warning_m, limits.permitted_m
    expected_m = [1002.07, 1113.18, 1202.07, 1290.96]
    assert [7000 - place_m for place_m in places_m] == pytest.approx(expected_m, rel=1e-4)


def test_a_descent_counts_until_the_rear_has_left_it():
    profile = GradientProfile([0, 1000, 1100], [0, -10, 0], 300.0)
    assert profile.worst_from_m == [-inf, 1000, 1400]
    assert profile.worst_mps2 == pytest.approx([0, -0.0981 / 1.02, 0])
    assert profile.mean_mps2(1200) == pytest.approx(-0.0981 / 1.02 / 3)


@pytest.mark.parametrize(
    ("limit_kmh", "over_kmh"),
    [(60, (4, 5.5, 7.5)), (160, (5, 7.75, 11.25)), (300, (5, 10, 15)), (0, (0, 0, 0))],
)
def test_the_margins_over_a_limit_are_those_of_etcs(limit_kmh, over_kmh):
    assert [mps * 3.6 for mps in margins_mps(limit_kmh / 3.6)] == pytest.approx(over_kmh)


@given(
    st.lists(st.integers(-30, 30), min_size=1, max_size=20),
    st.floats(2.0, 50.0),
    st.sampled_from([0.0, 1.0]),
)
def test_the_speed_at_a_place_inverts_the_place_at_a_speed(permille, speed_mps, target_share):
    gradients = GradientProfile([400 * n for n in range(len(permille))], permille, 150.0)
    curves = Curves(TrainData(150.0, 50.0, 0.5, 0.6, 0.9, 3.0, 3.0), gradients)
    target_mps = target_share * speed_mps / 2
    limits = curves.limits(7000.0, target_mps, speed_mps, speed_mps)
    assert list(limits) == sorted(limits)
    found_mps, _ = curves.speed_mps(limits.permitted_m, 4.0, 7000.0, target_mps)
    assert found_mps == pytest.approx(speed_mps)
    assert curves.horizon_m(limits.indication_m, speed_mps) >= 7000.0 - 1e-6


@given(
    st.lists(st.tuples(st.integers(0, 50), st.integers(0, 20), st.integers(1, 12)), max_size=12),
    st.integers(-5, 70),
)
def test_the_profile_agrees_with_a_search_of_every_restriction(drawn, place):
    restrictions = [(start, start + length, speed) for start, length, speed in drawn]
    profile, front_m = SpeedProfile(restrictions, 10.0), place + 0.5

    def lowest(rear_m, ahead_m):
        return min([10, *(mps for a, b, mps in restrictions if a <= ahead_m and b >= rear_m)])

    assert profile.ceiling_mps(front_m - 7, front_m) == lowest(front_m - 7, front_m)
    ahead = range(place + 1, 80)
    drops = [
        (m, lowest(front_m, m)) for m in ahead if lowest(front_m, m) < lowest(front_m, m - 0.5)
    ]
    assert profile.drops(front_m, inf) == drops

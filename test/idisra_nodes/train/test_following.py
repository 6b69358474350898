from hypothesis import given, settings
from hypothesis import strategies as st

from idisra.msg import RearReport
from idisra_core.site import Block
from idisra_nodes.train.following import limit_behind

rates = st.floats(0.3, 2.5)


def test_the_limits_are_those_of_equations_12_and_11():
    report = RearReport(safe_rear_m=1000.0, speed_mps=20.0, hardest_braking_mps2=1.0)
    assert limit_behind(report, Block.ABSOLUTE, 0.8) == 990.0
    assert limit_behind(report, Block.RELATIVE, 0.8) == 1190.0
    assert limit_behind(report, Block.RELATIVE, 2.0) == 1090.0


@settings(derandomize=True, max_examples=200)
@given(st.floats(20, 2000), st.floats(0, 50), rates, rates)
def test_the_two_braking_paths_never_meet(gap_m, leader_mps, leader_mps2, follower_mps2):
    report = RearReport(safe_rear_m=gap_m, speed_mps=leader_mps, hardest_braking_mps2=leader_mps2)
    fastest_mps = (2 * follower_mps2 * limit_behind(report, Block.RELATIVE, follower_mps2)) ** 0.5

    def run_m(speed_mps, braking_mps2, time_s):
        time_s = min(time_s, speed_mps / braking_mps2)
        return speed_mps * time_s - braking_mps2 * time_s**2 / 2

    for time_s in range(200):
        rear_m = gap_m + run_m(leader_mps, leader_mps2, time_s)
        assert run_m(fastest_mps, follower_mps2, time_s) < rear_m

from math import nan

import pytest

from cab import TRAINS, Cab, FusedCab, rough_line
from idisra_sim.gnss_errors import Grade


@pytest.mark.parametrize("train", TRAINS)
@pytest.mark.parametrize("seed", range(4))
def test_it_stops_within_a_metre_on_a_rough_line_with_no_intervention(train, seed):
    cab = FusedCab(train, Grade.DGPS, end_m=2030, seed=seed, **rough_line(seed, 2100))
    cab.stop_m = 2000
    cab.run_until(lambda: cab.status.docked)
    assert cab.front_m == pytest.approx(2000, abs=1)
    assert cab.top_overspeed_mps < 0.5
    assert cab.interventions == []


@pytest.mark.parametrize("train", TRAINS)
@pytest.mark.parametrize("permille", [-25, -8, 0, 25])
@pytest.mark.parametrize("end_m", [25, 800])
def test_it_draws_up_to_the_end_of_authority(train, permille, end_m):
    cab = Cab(train, end_m=end_m, gradients=[(0, permille)])
    cab.stop_m = end_m
    cab.run_until(lambda: cab.status.docked, 400)
    assert end_m - 10.2 <= cab.front_m + cab.bound_m < end_m
    assert cab.interventions == []


def test_a_train_held_short_of_its_stop_is_not_docked():
    cab = Cab(end_m=300)
    cab.stop_m = 400
    cab.run(120)
    assert (cab.speed_mps, cab.status.docked) == (0, False)


def test_it_docks_opens_the_doors_and_restarts():
    cab = Cab()
    cab.stop_m, cab.platform = 500, (370, 510)
    cab.run_until(lambda: cab.command.doors_released)
    assert (cab.speed_mps, cab.status.docked) == (0, True)
    cab.run(20)
    cab.stop_m, cab.platform = nan, (nan, nan)
    cab.authorise()
    assert (cab.status.docked, cab.command.doors_released) == (False, False)
    cab.run_until(lambda: cab.speed_mps > 5, 15)


@pytest.mark.parametrize("train", TRAINS)
@pytest.mark.parametrize("spare_s", [40, 150])
def test_it_arrives_by_the_timetable(train, spare_s):
    def running_s(allowed_s):
        cab = Cab(train, end_m=6100, limits=[(-700, 7000, 30), (3000, 3400, 16)])
        cab.stop_m, cab.arrival_s = 6000, cab.bench.now + allowed_s
        return cab.run_until(lambda: cab.status.docked)

    allowed_s = running_s(nan) + spare_s
    assert running_s(allowed_s) == pytest.approx(allowed_s, abs=15)


@pytest.mark.parametrize("train", TRAINS)
@pytest.mark.parametrize("share", [1.0, 0.4, 0.0])
def test_it_follows_close_behind_a_moving_end_that_then_stops(train, share):
    """The end slows with the leader in absolute block, and at once in relative block."""
    cab = Cab(train, end_m=100)
    for _ in range(300):
        cab.end_m += 20
        cab.run(1)
    braking_m = 20**2 / (2 * cab.performance.braking_mps2)
    spare_s = (cab.end_m - cab.front_m - braking_m) / 20
    assert cab.speed_mps == pytest.approx(20, abs=0.7)
    assert spare_s < 1.5 * cab.performance.brake_build_up_s + 4
    for second in range(150):
        cab.end_m += share * max(20 - 0.7 * second, 0)
        cab.run(1)
        assert cab.front_m + cab.bound_m < cab.end_m
    assert not any(command.emergency_brake for command in cab.commands)
    assert not (share and cab.interventions)


def test_it_acknowledges_a_trip_and_goes_on():
    cab = Cab()
    cab.run(30)
    cab.authorise(end_m=10.0)
    cab.run_to_rest()
    cab.run_until(lambda: cab.speed_mps > 5, 20)
    assert [event for event, _ in cab.interventions] == ["tripped"]

import pytest

from cab import TRAINS, UNIT, Cab
from idisra_sim.drivers import Driver, Failing


def driven(failing, train, **keys):
    cab = Cab(train, **keys)
    driver = Driver(cab.bench.port, UNIT, failing)
    cab.isolated = driver.isolates_protection
    return cab, driver


@pytest.mark.parametrize("train", TRAINS)
@pytest.mark.parametrize("failing", [Failing.LATE, Failing.INATTENTIVE])
def test_protection_catches_a_poor_driver_who_still_arrives(failing, train):
    limits = [(m, m + 200, 10) for m in (1500, 3000, 4500, 6000)]
    cab, _ = driven(failing, train, end_m=7020, limits=limits)
    cab.stop_m = 7000
    cab.run_until(lambda: cab.status.docked, 3000)
    assert cab.interventions
    assert 6990 < cab.front_m < 7020 - cab.bound_m
    assert cab.top_overspeed_mps < 7.5 / 3.6


@pytest.mark.parametrize("train", TRAINS)
def test_a_driver_with_protection_isolated_passes_the_signal_and_stops(train):
    cab, _ = driven(Failing.ISOLATED, train, end_m=1500)
    cab.run_to_rest()
    assert 1520 < cab.front_m < 1650
    assert cab.interventions == []


def test_with_no_failing_the_autodriver_has_the_train_back():
    cab, driver = driven(Failing.LATE, "regional", end_m=3030)
    cab.run(10)
    driver.failing, cab.stop_m = None, 3000
    cab.run_until(lambda: cab.status.docked)
    assert cab.front_m == pytest.approx(3000, abs=0.5)
    assert cab.interventions == []

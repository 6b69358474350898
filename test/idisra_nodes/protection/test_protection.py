from itertools import groupby
from math import inf, nan
from random import Random

import pytest

from cab import TRAINS, UNIT, Cab
from idisra.msg import DriverCommand, ProtectionStatus, SpeedRestriction, TrackPosition
from idisra_core import channels
from idisra_nodes.protection.curves import margins_mps


def cruising(**keys):
    cab = Cab(**keys)
    cab.run(60)
    assert cab.speed_mps > 15
    return cab


def by_hand(lever, **keys):
    cab = Cab(automatic=False, **keys)
    cab.lever = lever
    return cab


def is_braking(cab):
    return cab.command.service_brake == 1 and cab.command.traction == 0


@pytest.mark.parametrize("train", TRAINS)
@pytest.mark.parametrize("seed", range(6))
def test_a_reckless_driver_passes_neither_the_end_nor_a_limit(train, seed):
    random = Random(seed)
    limits = [(m, m + random.uniform(1, 600), random.uniform(5, 30)) for m in (500, 1200, 1900)]
    gradients = [(m, random.uniform(-25, 10)) for m in range(-600, 3000, 700)]
    cab = by_hand(1, train=train, end_m=2500, limits=limits, gradients=gradients, seed=seed)
    for step in range(1400):
        cab.acknowledge = step % 2 == 0
        cab.lever = 1 if seed % 2 else random.choice([1, 1, 1, 0.3, -0.1])
        cab.step()
        assert cab.front_m + cab.bound_m <= 2500
    assert cab.front_m > 2300
    assert cab.top_overspeed_mps < margins_mps(5)[2]


def test_the_states_come_in_order_on_the_way_to_the_end():
    cab = by_hand(1e-3, speed_mps=30.0, end_m=2000)
    cab.run_until(lambda: cab.speed_mps < 20)
    states = [state for state, _ in groupby(status.state for status in cab.statuses if status.run)]
    assert states[-5:] == list(range(ProtectionStatus.NORMAL, ProtectionStatus.EMERGENCY_BRAKE))
    assert not any(command.emergency_brake for command in cab.commands)


def test_the_emergency_brake_makes_up_for_a_service_brake_that_does_nothing():
    cab = by_hand(1e-3, speed_mps=30.0, end_m=2000)
    cab.service_brake_works = False
    cab.run_to_rest()
    assert cab.has_shown("EMERGENCY_BRAKE")
    assert 1900 < cab.front_m < 2000 - cab.bound_m


def test_a_limit_holds_until_the_safe_rear_has_left_it():
    cab = Cab(limits=[(-200, 300, 10)])
    cab.run_until(lambda: cab.status.permitted_mps > 10)
    assert 300 + 120 + 3 <= cab.front_m < 300 + 120 + 3 + 11


def test_a_shorter_authority_brakes_with_no_new_position():
    cab = cruising()
    cab.authorise(end_m=cab.front_m + 100)
    assert cab.command.emergency_brake


def test_an_emergency_stop_brakes_at_once_and_holds_until_the_train_stands():
    cab = cruising()
    cab.authorise(emergency_stop=True)
    assert cab.command.emergency_brake
    cab.run_until(lambda: not cab.command.emergency_brake)
    assert cab.speed_mps < 0.1
    cab.run_until(lambda: cab.speed_mps > 5, 30)


@pytest.mark.parametrize("train", TRAINS)
@pytest.mark.parametrize("permille", [-20, 0])
def test_an_authority_cut_back_to_the_reach_is_not_passed(train, permille):
    cab = Cab(train, gradients=[(0, permille)])
    cab.run(30.5)
    cab.end_m = cab.status.reach_m
    cab.run_to_rest()
    assert cab.end_m - 0.4 * cab.end_m < cab.front_m + cab.bound_m <= cab.end_m


@pytest.mark.parametrize(
    ("silent", "reason"),
    [
        ("position", "position lost"),
        ("authority", "authority ran out"),
        ("vehicle", "no vehicle state"),
    ],
)
def test_silence_gives_the_service_brake_and_driving_resumes(silent, reason):
    cab = cruising()
    cab.silent.add(silent)
    cab.run_to_rest()
    assert cab.status.reason == reason
    assert not any(command.emergency_brake for command in cab.commands)
    cab.silent.clear()
    cab.run_until(lambda: cab.speed_mps > 5, 30)


@pytest.mark.parametrize("train", TRAINS)
@pytest.mark.parametrize("lost_m", [5, 30, 200, 600])
def test_a_position_lost_near_the_end_still_stops_the_train_short(train, lost_m):
    cab = by_hand(1, train=train, end_m=1500, gradients=[(0, -10)])
    while cab.front_m < 1500 - lost_m and cab.bench.now < cab.bench.start_s + 400:
        cab.acknowledge = not cab.acknowledge
        cab.step()
    cab.silent.add("position")
    cab.run(120)
    assert cab.speed_mps == 0
    assert cab.front_m + cab.bound_m <= 1500


def test_an_authority_that_shrinks_while_the_position_is_lost_gives_the_emergency_brake():
    cab = cruising()
    cab.silent.add("position")
    cab.run(3)
    assert not cab.command.emergency_brake
    cab.authorise(end_m=cab.front_m + 100)
    assert cab.command.emergency_brake


@pytest.mark.parametrize(
    "fields",
    [
        {"run_m": nan},
        {"bound_m": -1.0},
        {"bound_m": inf},
        {"speed_mps": nan},
        {"speed_bound_mps": nan},
        {"status": TrackPosition.UNKNOWN},
        {"status": 9},
        {"run": 0},
        {"run": 2},
    ],
)
def test_a_doubtful_position_brakes(fields):
    cab = cruising()
    cab.locate(**fields)
    assert is_braking(cab)
    cab.run_until(lambda: cab.command.traction > 0, 90)


@pytest.mark.parametrize(
    "fields",
    [
        {"end_m": nan},
        {"end_m": inf},
        {"expires_s": nan},
        {"expires_s": inf},
        {"run": 0},
        {"run": 2},
        {"gradient_from_m": [0.0]},
        {"gradient_from_m": [5.0, 0.0], "gradient_permille": [1.0, 1.0]},
        {"gradient_from_m": [0.0], "gradient_permille": [nan]},
        {"restrictions": [SpeedRestriction(to_m=9.0, speed_mps=nan)]},
        {"restrictions": [SpeedRestriction(from_m=9.0, speed_mps=5.0)]},
    ],
)
def test_a_doubtful_authority_brakes(fields):
    cab = cruising()
    cab.authorise(**fields)
    assert is_braking(cab)
    cab.run_until(lambda: cab.command.traction > 0, 90)


def test_an_authority_that_was_overtaken_extends_nothing():
    cab = Cab(end_m=5)
    cab.run(5)
    cab.silent.add("authority")
    for age_s in (4.0, 3.0):
        cab.authorise(stamp=cab.bench.stamp(-age_s), end_m=5000.0)
    cab.run(10)
    assert cab.front_m == 0


@pytest.mark.parametrize("fields", [{"braking_mps2": 0.0}, {"length_m": nan}, {"serial": 2}])
def test_doubtful_train_data_brakes(fields):
    cab = cruising()
    cab.bench.publish(channels.DUTY, UNIT, cab.duty(**fields))
    cab.step()
    assert is_braking(cab)
    assert cab.status.reason == "no train data"


def test_a_node_that_hears_nothing_brakes_and_keeps_commanding():
    cab = Cab()
    cab.bench.advance(10)
    assert len(cab.commands) >= 10
    assert all(command.service_brake == 1 for command in cab.commands)


@pytest.mark.parametrize("fields", [{"lever": nan}, {"lever": 1.5}])
def test_a_doubtful_lever_brakes(fields):
    cab = cruising()
    cab.bench.publish(channels.MANUAL_DRIVING, UNIT, DriverCommand(**fields))
    cab.step()
    assert is_braking(cab)


def test_a_silent_driver_brakes():
    cab = by_hand(1)
    cab.run(10)
    cab.lever = None
    cab.run(3.5)
    assert (is_braking(cab), cab.status.reason) == (True, "no driver")


def test_a_fresh_hand_overrides_automatic_driving_and_needs_no_stamp():
    cab = cruising()
    cab.bench.publish(channels.MANUAL_DRIVING, UNIT, DriverCommand(lever=-0.4))
    cab.run(3)
    assert cab.command.service_brake == 0.4
    cab.run_until(lambda: cab.command.traction > 0, 5)


@pytest.mark.parametrize("button", ["pressed", "ignored", "wedged"])
def test_a_warning_must_be_acknowledged(button):
    cab = by_hand(0.2, limits=[(-200, 5000, 10)])
    cab.acknowledge = button == "wedged"
    cab.run_until(lambda: cab.status.state == ProtectionStatus.WARNING)
    assert cab.command.traction == 0
    cab.lever, cab.acknowledge = -0.3, button != "ignored"
    cab.run(6)
    assert (cab.status.reason == "warning not acknowledged") == (button != "pressed")
    assert is_braking(cab) == (button != "pressed")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"end_m": 100.0}, "passed the end of authority"),
        ({"restrictions": [SpeedRestriction(to_m=9e3, speed_mps=9.0)]}, "far over the speed limit"),
    ],
)
def test_a_trip_holds_until_it_is_acknowledged_at_rest(fields, reason):
    cab = by_hand(1)
    cab.run(25)
    cab.authorise(**fields)
    cab.acknowledge = True
    cab.run(60)
    assert (cab.status.state, cab.status.reason) == (ProtectionStatus.TRIPPED, reason)
    assert (cab.speed_mps, cab.command.emergency_brake) == (0, True)
    cab.acknowledge = False
    cab.step()
    cab.acknowledge = True
    cab.run_until(lambda: cab.speed_mps > 1, 10)
    assert cab.interventions == [("tripped", reason)]


@pytest.mark.parametrize("lever", [-1, 0, 1])
def test_a_bound_that_grows_past_the_end_only_holds_a_standing_train(lever):
    cab = by_hand(lever, end_m=8, gradients=[(0, -10)])
    cab.bound_m = 50.0
    cab.run(20)
    assert cab.front_m == 0
    assert not any(command.emergency_brake for command in cab.commands)


@pytest.mark.parametrize("permille", [-15, 15])
def test_rolling_away_trips(permille):
    cab = by_hand(0, gradients=[(0, permille)])
    cab.run(30)
    assert cab.interventions == [("tripped", "rolling away")]
    assert 2 < abs(cab.front_m) < 4


def test_no_train_is_let_onto_a_descent_that_its_brake_cannot_hold():
    cab = Cab("freight", gradients=[(0, 0), (1000, -50), (2000, 0)])
    cab.run(400)
    assert 980 < cab.front_m < 1000


def test_isolated_protection_passes_the_lever_on():
    cab = by_hand(1, end_m=50)
    cab.isolated = True
    cab.run(30)
    assert cab.front_m > 200
    assert (cab.status.state, cab.status.reason) == (ProtectionStatus.STANDBY, "isolated")
    assert cab.protection.health().message == "isolated"


@pytest.mark.parametrize(
    ("stop_m", "platform", "bound_m", "opens"),
    [
        (0, (-130, 10), 3.0, True),
        (0, (-60, 10), 3.0, False),
        (0, (-130, 10), 40.0, False),
        (0, (nan, nan), 3.0, False),
        (50, (-130, 60), 3.0, False),
    ],
)
def test_doors_open_only_with_the_whole_train_docked_at_a_platform(
    stop_m, platform, bound_m, opens
):
    cab = by_hand(-1)
    cab.stop_m, cab.platform, cab.bound_m, cab.open_doors = stop_m, platform, bound_m, True
    cab.run(2)
    assert cab.command.doors_released == opens
    cab.lever = 1
    cab.run(1)
    assert (cab.command.traction == 0) == opens

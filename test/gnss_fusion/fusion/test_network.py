"""With no run path: live, and with hindsight."""

from itertools import groupby, pairwise
from math import isnan

import pytest

import lines
from gnss_fusion.fusion.locator import Locator
from gnss_fusion.fusion.measurement import Status
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.recording import Lap, follow
from gnss_fusion.fusion.survey import Survey
from gnss_fusion.track.path import Path, whole_span
from idisra_core.line.frame import displaced
from idisra_core.line.model import DOWN, UP
from idisra_sim.gnss_errors import Grade
from rides import Ride, miss_m, recorded, whole, winding_line

LOOP = lines.single_track()
either_way = pytest.mark.parametrize("has_wheel", [True, False])
either_pass = pytest.mark.parametrize("smooth", [True, False])


def through(track, direction=UP):
    return Path(
        LOOP, [whole_span(LOOP, it, direction) for it in ("line0", track, "line1")[::direction]]
    )


def located(line, instants, has_wheel=False, smooth=False, **parameters):
    """Each fix's instant with its estimate, checked against the bound."""
    instants, settings = list(instants), FusionParameters(**parameters)
    lap = recorded(instants, has_wheel=has_wheel)
    if smooth:
        survey = Survey(lap, line, settings)
        estimates = [survey.at(epoch.time_s) for epoch in lap.epochs]
    else:
        estimates = [estimate for estimate, _ in follow(lap, line, settings)]
    steps = list(zip((it for it in instants if it.fix), estimates, strict=True))
    assert all(miss_m(estimate, truth) <= estimate.bound_m for truth, estimate in steps)
    return steps


def tracks(steps):
    sure = (estimate.track for _, estimate in steps if estimate.status is not Status.AMBIGUOUS)
    return [track for track, _ in groupby(sure)]


@either_pass
@either_way
@pytest.mark.parametrize("direction", [UP, DOWN])
@pytest.mark.parametrize("track", ["main1", "loop1"])
def test_it_starts_from_cold_and_follows_a_switch(track, direction, has_wheel, smooth):
    ride = Ride(through(track, direction), grade=Grade.DGPS, along_m=1500.0)
    steps = located(LOOP, ride.drive(130.0, 15.0), has_wheel, smooth)
    assert tracks(steps) == ["line0", track, "line1"][::direction]
    assert {estimate.direction for _, estimate in steps[20:]} == {direction}
    assert steps[-1][1].speed_mps == pytest.approx(15.0, abs=0.3)


def test_between_two_tracks_it_says_ambiguous():
    line = lines.double_line()
    ride = Ride(whole(line, "up"))
    ride.receiver.jump(0.0, 1000.0, 0.0, lines.SPACING_M / 2)
    assert {it.status for _, it in located(line, ride.drive(30.0, 0.0))} == {Status.AMBIGUOUS}


def test_it_does_not_hop_to_a_track_that_it_cannot_reach():
    line = lines.double_line()
    ride = Ride(whole(line, "up"), grade=Grade.DGPS)
    ride.receiver.jump(60.0, 4.0, 0.0, lines.SPACING_M)
    assert {it.track for _, it in located(line, ride.drive(100.0, 15.0))} == {"up"}


@either_pass
@either_way
def test_it_reverses_into_another_track(has_wheel, smooth):
    ride = Ride(through("main1", DOWN), grade=Grade.DGPS, along_m=2400.0)
    instants = [*ride.drive(60.0, 10.0), *ride.drive(30.0, 0.0)]
    other = through("loop1", DOWN)
    ride.path, ride.along_m = other, ride.along_m + other.to_m - ride.path.to_m
    steps = located(LOOP, [*instants, *ride.drive(70.0, -10.0)], has_wheel, smooth)
    assert tracks(steps) == ["main1", "line0", "loop1"]
    assert (steps[-1][1].direction, round(steps[-1][1].speed_mps)) == (
        (DOWN, -10) if has_wheel else (UP, 10)
    )
    assert max(miss_m(estimate, truth) for truth, estimate in steps[5:]) < 2.0


@either_way
def test_it_recovers_after_an_outage_that_hides_switches_and_a_stop(has_wheel):
    ride = Ride(through("loop1"), along_m=1200.0)
    instants = list(ride.drive(50.0, 15.0))
    ride.receiver.outage(ride.time_s, 170.0)
    instants += [*ride.drive(25.0, 15.0), *ride.drive(80.0, 0.0), *ride.drive(110.0, 15.0)]
    _, estimate = located(LOOP, instants, has_wheel)[-1]
    assert (estimate.track, estimate.status) == ("line1", Status.LOCATED)
    survey = Survey(recorded(instants, has_wheel=has_wheel), LOOP, FusionParameters())
    between = [(truth, survey.at(truth.time_s)) for truth in instants[2:-2]]
    assert all(miss_m(estimate, truth) <= estimate.bound_m for truth, estimate in between)
    assert tracks(between) == ["line0", "line1"]


@either_pass
def test_fixes_that_call_themselves_good_are_excluded_when_off_the_track(smooth):
    ride = Ride(through("main1"), along_m=200.0)
    ride.receiver.jump(50.0, 30.0, 0.0, 200.0)
    steps = located(LOOP, ride.drive(100.0, 15.0), smooth=smooth)
    assert steps[65][1].status is Status.COASTING
    assert max(miss_m(estimate, truth) for truth, estimate in steps) < 8.0


@either_way
def test_a_wrong_lock_is_given_up_and_hindsight_removes_it(has_wheel):
    ride = Ride(through("main1"), along_m=200.0)
    ride.receiver.jump(0.0, 20.0, 400.0, 0.0)
    instants = list(ride.drive(120.0, 10.0))
    lap = recorded(instants, has_wheel=has_wheel)
    live = [estimate for estimate, _ in follow(lap, LOOP, FusionParameters())]
    assert miss_m(live[25], instants[51]) <= live[25].bound_m
    assert miss_m(live[-1], instants[-1]) < 4.0
    survey = Survey(lap, LOOP, FusionParameters())
    assert not survey.at(10.0).track
    assert miss_m(survey.at(25.0), instants[49]) < 4.0


def test_known_points_and_passed_signals_settle_the_track():
    def in_the_loop(tell):
        ride = Ride(through("loop1"), along_m=1700.0)
        locator = Locator(LOOP, FusionParameters(), has_wheel=True)
        instants = list(ride.drive(30.0, 10.0))
        ride.receiver.outage(ride.time_s, 1000.0)
        instants += ride.drive(84.0, 10.0)
        lap = recorded(instants, has_wheel=True)
        for before, now in pairwise(instants):
            if now.fix:
                locator.add_fix(now.fix, lap.wheel_at(now.time_s))
            estimate = locator.estimate(now.time_s, lap.wheel_at(now.time_s))
            tell(locator.network, before, now)
        return estimate.track, estimate.status

    def signal(network, before, now):
        if before.along_m < 2000.0 + LOOP.signals["loop1_up"].offset_m <= now.along_m:
            network.pass_signal(LOOP.signals["loop1_up"], now.time_s)

    assert in_the_loop(lambda *_: None) == ("main1", Status.AMBIGUOUS)
    assert in_the_loop(signal) == ("loop1", Status.COASTING)
    points = in_the_loop(lambda network, _, now: network.set_point("W1", 1, now.time_s))
    assert points == ("loop1", Status.COASTING)


@either_pass
@pytest.mark.parametrize("lon", [11.99, 179.99])
def test_a_utm_zone_border_and_the_date_line_are_nothing_special(lon, smooth):
    line = winding_line(4000.0, (50.0, lon))
    steps = located(line, Ride(whole(line), along_m=100.0).drive(100.0, 20.0), smooth=smooth)
    assert max(miss_m(estimate, truth) for truth, estimate in steps) < 4.0


@either_pass
def test_with_no_line_it_still_filters_and_bounds(smooth):
    ride = Ride(whole(winding_line(4000.0)))
    ride.receiver.jump(50.0, 1.0, 90.0, 0.0)
    steps = located(None, ride.drive(100.0, 20.0), smooth=smooth)
    assert max(miss_m(estimate, truth) for truth, estimate in steps) < 5.0
    assert (steps[-1][1].track, steps[-1][1].status) == ("", Status.LOCATED)
    assert steps[-1][1].speed_mps == pytest.approx(20.0, abs=0.3)


@either_pass
def test_a_train_that_runs_off_the_map_keeps_its_position_but_has_no_track(smooth):
    ride = Ride(through("main1"), along_m=4400.0)
    steps = located(LOOP, ride.drive(80.0, 15.0), smooth=smooth)
    assert (steps[-1][1].track, steps[-1][1].status) == ("", Status.UNKNOWN)
    assert tracks(steps) == ["line1", ""]


def test_a_train_that_stops_unseen_short_of_the_maps_edge_keeps_its_track():
    line = lines.double_line()
    ride = Ride(whole(line, "up"), grade=Grade.DGPS, along_m=2500.0)
    instants = list(ride.drive(60.0, 15.0))
    ride.receiver.outage(ride.time_s, 50.0)
    ride.receiver.jump(ride.time_s, 200.0, 0.0, lines.SPACING_M * 0.6)
    assert located(line, [*instants, *ride.drive(60.0, 0.0)])[-1][1].track == "up"


@either_pass
def test_repeated_and_swapped_fixes_and_a_stall_do_no_harm(smooth):
    ride = Ride(through("main1"))
    instants = [it for it in ride.drive(40.0, 15.0) if it.fix]
    instants[10:12] = instants[11], instants[10], instants[10]
    ride.time_s += 86_400.0
    instants += ride.drive(20.0, 15.0)
    truth, estimate = located(LOOP, instants, smooth=smooth)[-1]
    assert miss_m(estimate, truth) < 4.0


def test_a_fix_every_half_minute_is_enough():
    ride = Ride(through("main1"), along_m=100.0)
    ride.has_doppler = False
    instants = list(ride.drive(240.0, 18.0))[1::60]
    steps = located(LOOP, instants, smooth=True)
    assert max(miss_m(estimate, truth) for truth, estimate in steps) < 5.0


def test_the_front_is_the_lever_arm_ahead_even_across_a_switch():
    ride = Ride(through("main1"), along_m=1500.0, lever_m=80.0)
    steps = located(LOOP, ride.drive(100.0, 15.0), True, antenna_behind_front_m=80.0)
    assert miss_m(steps[-1][1], steps[-1][0]) < 4.0


def test_a_log_with_no_fix_near_the_line_or_with_none_at_all():
    instant = list(Ride(through("main1")).drive(1.0, 0.0))[-1]
    lat, lon = displaced((instant.lat, instant.lon), 0.0, 500.0)
    far = instant._replace(lat=lat, lon=lon, fix=instant.fix._replace(lat=lat, lon=lon))
    assert located(LOOP, [far], smooth=True)[0][1].status is Status.UNKNOWN
    assert isnan(Survey(Lap(), LOOP, FusionParameters()).at(0.0).lat)

"""Each rule is broken on purpose, beside a case that comes near and keeps it."""

import pytest

import lines
from bench import START_S
from idisra.msg import BarrierCommand, FieldCommand, TrackPosition, TrainStatus
from idisra_core.channels import BARRIER_COMMAND, TRACK_POSITION, area_of
from idisra_core.scenario.model import Call, FaultPlan
from idisra_core.stamps import to_stamp
from puppets import Railway, plan

THROUGH = ("main.start", "main.end")


def one_train(line=None, **options):
    railway = Railway(line or lines.plain_line(), plan("1", *THROUGH), **options)
    return railway, railway.trains[0].enter(("main", 0, 100))


@pytest.mark.parametrize(("gap_m", "rules"), [(0.5, []), (-0.5, ["collision"])])
def test_trains_may_not_touch(gap_m, rules):
    railway = Railway(lines.plain_line(), plan("1", *THROUGH), plan("2", *THROUGH))
    railway.trains[0].enter(("main", 0, 300))
    railway.trains[1].enter(("main", 0, 220 - gap_m))
    railway.advance(2.0)
    assert railway.broken_rules == rules


@pytest.mark.parametrize(("short_m", "rules"), [(65.0, []), (55.0, ["fouling"])])
def test_a_train_that_stands_where_the_tracks_are_under_3_m_apart_is_foul(short_m, rules):
    line = lines.converging_junction()  # The legs are 3 m apart 61 m from the switch.
    railway = Railway(line, plan("1", "a.start", "c.end"), plan("2", "b.start", "c.end"))
    railway.trains[1].enter(("b", 0, line.tracks["b"].length_m - short_m))
    railway.trains[0].enter(("a", 0, 600)).run_to(1000.0, 10.0)
    assert railway.broken_rules == rules


def test_trains_may_not_be_on_a_diamond_together():
    railway = Railway(lines.diamond(), plan("1", "a.start", "b.end"), plan("2", "c.start", "d.end"))
    railway.trains[0].enter(("a", 0, 800), ("b", 0, 40))
    railway.trains[1].enter(("c", 0, 700)).run_to(800.0, 5.0)
    assert railway.broken_rules == ["fouling"]


@pytest.mark.parametrize(("front_m", "rules"), [(890.0, []), (840.0, ["point"])])
def test_a_point_may_not_move_under_a_train(front_m, rules):
    railway = Railway(lines.converging_junction(), plan("1", "a.start", "c.end"))
    railway.trains[0].enter(("a", 0, 600)).run_to(front_m, 5.0)
    railway.throw("P", 1)
    railway.advance(5.0)
    assert railway.broken_rules == rules
    assert all("move under it" in each.detail for each in railway.findings.violations)


@pytest.mark.parametrize(("position", "rules"), [(1, []), (0, ["point"])])
def test_a_train_may_not_run_through_a_point_that_lies_wrong(position, rules):
    railway = Railway(lines.converging_junction(), plan("1", "b.start", "c.end"))
    railway.throw("P", position)
    railway.trains[0].enter(("b", 0, 600)).run_to(1000.0, 10.0)
    assert railway.broken_rules == rules
    assert all("lies wrong" in each.detail for each in railway.findings.violations)


def test_a_signal_at_stop_may_not_be_passed():
    railway, train = one_train(cleared=False)
    train.run_to(590.0, 10.0)
    assert railway.broken_rules == []
    train.run_to(610.0, 10.0)
    assert railway.broken_rules == ["danger_point"]


@pytest.mark.parametrize(
    ("ahead_m", "rules", "excused"), [(600, [], 1), (850, ["danger_point"], 0)]
)
def test_a_signal_that_drops_too_close_ahead_is_counted_apart(ahead_m, rules, excused):
    railway, train = one_train()  # 20 s and a service stop at 20 m/s take about 700 m.
    train.run_to(1600.0 - ahead_m, 20.0)
    railway.drop("S1")
    train.run_to(1700.0, 20.0)
    assert (railway.broken_rules, len(railway.findings.signals_dropped)) == (rules, excused)


def test_a_signal_that_dropped_behind_one_train_does_not_excuse_the_next():
    railway = Railway(lines.plain_line(), plan("1", *THROUGH), plan("2", *THROUGH))
    leader, follower = railway.trains[0].enter(("main", 0, 300)), railway.trains[1]
    follower.enter(("main", 0, 100)).speed_mps = 20.0
    leader.run_to(600.1, 20.0)
    railway.drop("S0")
    follower.run_to(650.0, 20.0)
    assert railway.broken_rules == ["danger_point"]


def test_the_end_of_the_line_is_a_danger_point():
    railway, train = one_train(lines.plain_line(blocks=1, block_m=200.0))
    train.speed_mps = 20.0
    railway.advance(60.0)
    assert railway.broken_rules == ["danger_point"]
    assert train.body.front_m == pytest.approx(800.0, abs=0.01)


@pytest.mark.parametrize(("speed_kmh", "rules"), [(64, []), (69, ["overspeed"])])
def test_a_limit_may_be_exceeded_by_the_intervention_margin_and_no_more(speed_kmh, rules):
    railway, train = one_train(lines.plain_line(speed_kmh=60))
    train.run_to(1000.0, speed_kmh / 3.6)
    assert railway.broken_rules == rules


def test_a_train_whose_protection_is_isolated_is_not_held_to_signals():
    fault = FaultPlan("driver", START_S + 3.0, 500.0, "1", {"failing": "isolated"})
    railway, train = one_train(cleared=False, faults=(fault,))
    train.run_to(700.0, 10.0)
    assert railway.broken_rules == []


@pytest.mark.parametrize(
    ("lowered_at_m", "rules"),
    [(1200.0, []), (1600.0, ["level_crossing"]), (None, ["level_crossing"])],
)
def test_barriers_must_be_down_while_the_train_can_still_stop(lowered_at_m, rules):
    railway, train = one_train(lines.level_crossing())
    address = railway.site.line.level_crossings["road"].address

    def work_barriers():
        lower = lowered_at_m is not None and train.body.front_m > lowered_at_m
        command = BarrierCommand(element=address, lower=lower)
        railway.publish(BARRIER_COMMAND, area_of(address), command)

    railway.every(0.5, work_barriers)
    train.run_to(2000.0, 20.0)
    assert railway.broken_rules == rules


@pytest.mark.parametrize(("bound_m", "rules"), [(5.1, []), (4.9, ["bound"])])
def test_the_true_front_at_the_stamp_lies_within_the_bound(bound_m, rules):
    railway, train = one_train()
    train.run_to(300.0, 20.0)
    stamp_s, front_m = railway.now, train.body.front_m
    railway.advance(1.5)
    lat, lon = railway.site.line.tracks["main"].lat_lon(front_m - 5.0)
    position = TrackPosition(
        stamp=to_stamp(stamp_s),
        status=TrackPosition.LOCATED,
        run=1,
        latitude=lat,
        longitude=lon,
        bound_m=bound_m,
    )
    railway.publish(TRACK_POSITION, train.unit, position)
    assert railway.broken_rules == rules


def test_a_railway_that_stands_still_is_deadlocked_and_the_run_ends():
    railway, _ = one_train()
    railway.advance(290.0)
    assert railway.broken_rules == []
    railway.advance(30.0)
    assert railway.broken_rules == ["deadlock"]
    assert railway.simulator.finished
    assert railway.simulator.summary(0.0).deadlocks == 1


def test_a_short_run_in_which_no_train_gets_onto_the_line_fails():
    railway = Railway(lines.plain_line(), plan("1", *THROUGH), duration_s=200.0)
    railway.advance(200.0)
    assert railway.broken_rules == ["deadlock"]


def test_one_train_that_never_moves_is_deadlocked_though_another_runs():
    line = lines.double_line()
    railway = Railway(line, plan("1", "up.start", "up.end"), plan("2", "down.end", "down.start"))
    railway.trains[1].enter(("down", 3600, 3500))
    railway.trains[0].enter(("up", 0, 100)).speed_mps = 1.0
    railway.advance(1830.0)
    assert [(each.rule, each.subject) for each in railway.findings.violations] == [
        ("deadlock", "2")
    ]


def test_waiting_for_a_fault_or_the_timetable_is_no_deadlock():
    call = Call("s1", departure_s=START_S + 900.0)
    railway = Railway(
        lines.single_track(),
        plan("1", "line0.start", "line1.end", calls=(call,)),
        faults=(FaultPlan("stuck_point", START_S + 800.0, 400.0, "E1"),),
    )
    railway.trains[0].enter(("line0", 0, 2000), ("main1", 0, 500))
    railway.advance(1480.0)
    assert railway.broken_rules == []
    railway.advance(40.0)
    assert railway.broken_rules == ["deadlock"]


@pytest.mark.parametrize(("front_m", "rules"), [(3500, []), (1500, ["destination"])])
def test_a_train_arrives_only_at_its_destination(front_m, rules):
    railway = Railway(lines.plain_line(), plan("1", *THROUGH))
    railway.trains[0].enter(("main", 0, front_m)).say(TrainStatus.ARRIVED)
    railway.advance(2.0)
    assert (railway.broken_rules, railway.simulator.trains_arrived) == (rules, 1)


@pytest.mark.parametrize(("at_s", "rules", "unavoidable"), [(10.0, ["hazard"], 0), (80.0, [], 1)])
def test_a_hazard_inside_the_braking_distance_is_counted_apart(at_s, rules, unavoidable):
    fault = FaultPlan("broken_rail", START_S + at_s, 500.0, "main", {"offset_m": 2000.0})
    railway, train = one_train(faults=(fault,))
    train.run_to(2100.0, 20.0)
    assert (railway.broken_rules, len(railway.findings.unavoidable)) == (rules, unavoidable)


def test_running_into_lost_wagons_is_a_collision():
    fault = FaultPlan("parting", START_S + 20.0, 500.0, "1", {"wagons": "brake"})
    railway = Railway(lines.plain_line(), plan("1", *THROUGH), plan("2", *THROUGH), faults=(fault,))
    railway.trains[0].enter(("main", 0, 800)).speed_mps = 10.0
    railway.show("S0", FieldCommand.PROCEED)
    railway.trains[1].enter(("main", 0, 100)).run_to(1200.0, 10.0)
    assert [each.detail for each in railway.findings.violations] == ["meets 2 on track main"]


@pytest.mark.parametrize(("stood_m", "rules"), [(1500.0, ["hazard"]), (1700.0, [])])
def test_only_a_train_in_the_section_hides_a_broken_rail(stood_m, rules):
    fault = FaultPlan("broken_rail", START_S + 200.0, 500.0, "main", {"offset_m": 2400.0})
    railway, train = one_train(faults=(fault,))
    train.run_to(stood_m - 100.0, 12.0)
    train.speed_mps = 0.0
    railway.advance(150.0)
    train.run_to(2500.0, 20.0)
    assert (railway.broken_rules, len(railway.findings.unavoidable)) == (rules, 1 - len(rules))


def test_waiting_for_a_train_that_has_only_just_left_is_no_deadlock():
    railway = Railway(lines.plain_line(), plan("1", *THROUGH), plan("2", *THROUGH))
    first = railway.trains[0].enter(("main", 0, 100))
    first.run_to(3300.0, 9.0)
    first.speed_mps = 0.0
    first.say(TrainStatus.ARRIVED)
    railway.advance(290.0)
    assert (railway.simulator.trains_arrived, railway.broken_rules) == (1, [])
    railway.advance(50.0)
    assert railway.broken_rules == ["deadlock"]

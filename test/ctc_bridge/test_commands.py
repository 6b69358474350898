import math

import pytest

from desks import ACCEPTED, BIRKFELD, NEEDS_CONFIRMATION, REFUSED, Desks
from idisra.msg import Alarm, Claim, CommandRecord, Grant, SignalStatus, TrainStatus
from idisra_bringup.virtual.network import Disturbance
from idisra_core.channels import CENTRE, SIGNAL_STATUS, TRAIN_STATUS, TRAINS


@pytest.fixture
def desks():
    return Desks()


def last_state(desks):
    return desks.shown[CENTRE].commands[-1].state


def test_a_held_signal_sets_only_the_route_that_is_asked_for(desks):
    assert desks.give("hold_signal", "B1").outcome == ACCEPTED
    train = desks.claimant(1, "B1>B3")
    assert train.ask(Claim.BOOK).state == Grant.BLOCKED
    desks.give("set_route", "B1>B3", number="1")
    assert train.keep_asking(10).state == Grant.LOCKED
    desks.give("cancel_route", "B1")
    assert train.grant.closed
    desks.give("free_signal", "B1")
    assert desks.standing() == []


def test_a_critical_command_waits_for_its_own_confirmation(desks):
    section, other = desks.section, desks.section_at("hill", 800.0)

    def ask():
        response = desks.give("take_possession", section, confirm=False)
        assert response.outcome == NEEDS_CONFIRMATION
        return response.confirmation

    assert desks.give("take_possession", other, code=ask()).outcome == REFUSED
    assert desks.give("take_possession", section, code=ask(), given_by="other").outcome == REFUSED
    late = ask()
    desks.advance(130)
    assert desks.give("take_possession", section, code=late).outcome == REFUSED
    assert not desks.status_of(section).closed
    code = ask()
    assert desks.give("take_possession", section, code=code).outcome == ACCEPTED
    assert list(desks.status_of(section).closed) == [section]
    assert desks.give("take_possession", section, code=code).outcome == REFUSED


def test_a_bad_command_is_refused_with_its_cause(desks):
    for name, subject, fields, cause in [
        ("set_rout", "B1>B3", {}, "set_route"),
        ("hold_signal", "nowhere", {}, "no signal"),
        ("hold_signal", "B1", {"given_by": " "}, "who gives"),
        ("hold_signal", "B1", {"given_by": "a\nb"}, "printable"),
        ("hold_signal", "B1", {"role": "dispatcher"}, "needs the role"),
        ("hold_signal", "B1", {"role": "local"}, "at the station"),
        ("limit_speed", desks.section, {}, "needs speed_mps"),
        ("limit_speed", desks.section, {"speed_mps": math.nan}, "a speed"),
        ("pass_at_danger", "B1", {}, "needs number"),
        ("acknowledge", "7", {}, "no alarm"),
        ("keep_order", "carrow", {"number": "1", "other_number": "1"}, "itself"),
    ]:
        response = desks.give(name, subject, **fields)
        assert (response.outcome, cause in response.detail) == (REFUSED, True), response.detail
    assert desks.standing() == []


def test_a_peer_may_refuse(desks):
    assert desks.give("pass_at_danger", "B1", number="9").outcome == ACCEPTED
    assert last_state(desks) == CommandRecord.REFUSED


def test_an_order_is_repeated_until_answered_but_not_for_ever(desks):
    lost = Disturbance(desks.address["B1"], loss=1.0)
    desks.host.network.disturbances.append(lost)
    desks.give("hold_signal", "B1")
    desks.advance(10)
    assert last_state(desks) == CommandRecord.SENT
    desks.host.network.disturbances.clear()
    desks.advance(4)
    assert last_state(desks) == CommandRecord.DONE
    desks.host.network.disturbances.append(Disturbance(BIRKFELD, loss=1.0))
    desks.give("free_signal", "B1")
    desks.advance(70)
    assert last_state(desks) == CommandRecord.UNANSWERED
    assert desks.standing() == [("hold_signal", "B1")]


def test_restrictions_outlive_the_signals_and_the_centre_until_they_are_lifted(tmp_path):
    desks = Desks(journal=str(tmp_path / "journal.db"))
    section, slow = desks.section, desks.section_at("hill", 800.0)
    point_section = desks.layout.point_sections["P6"]
    desks.give("take_possession", section)
    desks.give("limit_speed", slow, speed_mps=10.0)
    desks.give("disable_point", "P6")

    def in_force():
        return [
            *desks.status_of(section).closed,
            *desks.status_of(slow).limits_mps,
            *desks.status_of(point_section).disabled_points,
        ]

    desks.restart(f"{CENTRE}/ctc")
    desks.restart_every_signal()
    desks.advance(40)
    assert in_force() == [section, 10.0, "P6"]
    assert len(desks.reported("restriction_restored")) >= 3
    for name, subject in (("open_section", section), ("lift_limit", slow), ("enable_point", "P6")):
        desks.give(name, subject)
    desks.advance(70)
    assert (in_force(), desks.standing()) == ([], [])


def test_damage_that_a_signal_found_is_kept_closed_even_if_its_station_is_dead(desks):
    section = desks.section
    status = SignalStatus(element=desks.owner(section), closed=[section], damaged=[section])
    desks.publish(SIGNAL_STATUS, BIRKFELD, status)
    desks.host.crash(f"{BIRKFELD}/station")
    desks.restart_every_signal()
    desks.advance(70)
    assert list(desks.status_of(section).damaged) == [section]


def test_an_alarm_is_listed_until_it_has_ended_and_is_acknowledged(desks):
    signal = desks.address["B1"]
    alarm = Alarm(kind=Alarm.POWER, subject="B1", cause="the mains have failed")
    desks.publish(SIGNAL_STATUS, BIRKFELD, SignalStatus(element=signal, alarms=[alarm]))
    desks.advance(2)
    (shown,) = desks.shown[CENTRE].alarms
    assert (shown.station, shown.alarm, shown.active) == ("birkfeld", alarm, True)
    assert {"B1", "A2"} <= set(desks.shown[CENTRE].automatic_off)
    desks.advance(35)
    assert [each.active for each in desks.shown[CENTRE].alarms] == [False]
    desks.give("acknowledge", str(shown.id))
    assert (desks.shown[CENTRE].alarms, desks.shown[CENTRE].automatic_off) == ([], [])


def test_a_silent_signal_raises_a_link_alarm(desks):
    for signal in ("B1", "B2", "B3", "B4", "B5", "B6"):
        desks.host.crash(f"{desks.address[signal]}/signal")
    desks.advance(90)
    alarms = [each.alarm for each in desks.shown[CENTRE].alarms]
    assert any((it.kind, it.cause) == (Alarm.LINK, "the signal is silent") for it in alarms)


def test_conditions_change_while_running_and_are_recalled(tmp_path):
    desks = Desks(journal=str(tmp_path / "journal.db"))

    def order(number, other, name="keep_order"):
        return desks.give(name, "carrow", number=number, other_number=other).outcome

    assert [order("1", "2"), order("2", "3"), order("3", "1")] == [ACCEPTED, ACCEPTED, REFUSED]
    assert [order("1", "2", "drop_condition") for _ in range(2)] == [ACCEPTED, REFUSED]
    desks.restart(f"{CENTRE}/ctc")
    desks.advance(2)
    assert [(it.number, it.other_number) for it in desks.shown[CENTRE].conditions] == [("2", "3")]


@pytest.mark.parametrize("wait_s", [0.0, 600.0])
def test_a_spad_alarm_neither_loosens_nor_shortens_an_operators_call(wait_s):
    desks = Desks(spad_call_speed_mps=5.0, spad_call_s=20.0)
    desks.advance(40)  # Until the signal has been seen at stop for long enough.
    desks.give("emergency_call", "birkfeld", wait_s=wait_s)
    for distance_m in (20.0, -20.0):
        status = TrainStatus(element=f"{TRAINS}/unit_1", state=TrainStatus.RUNNING, number="1")
        status.next_signal, status.next_signal_m, status.authority_m = "B5", distance_m, distance_m
        desks.publish(TRAIN_STATUS, TRAINS, status)
    desks.advance(30)
    (call,) = desks.shown[CENTRE].standing
    assert (call.given_by, call.speed_mps, call.wait_s) == ("SPAD alarm", 0.0, wait_s)


def test_the_centre_works_on_without_its_files(tmp_path):
    desks = Desks(journal=str(tmp_path), timetable=str(tmp_path / "none.csv"))
    assert [it.alarm.subject for it in desks.shown[CENTRE].alarms] == ["journal", "timetable"]
    assert desks.give("hold_signal", "B1").outcome == ACCEPTED

"""The watch on statuses made by hand. Signal `a` stands before switch P, where `b` joins."""

from itertools import permutations
from math import nan

import pytest

import lines
from bench import Bench
from ctc_bridge.spad.parameters import SpadParameters
from ctc_bridge.spad.territory import Territory
from ctc_bridge.spad.watch import SpadWatch
from idisra.msg import Alarm, FieldCommand, SignalStatus, TrainStatus
from idisra_core.channels import SIGNAL_STATUS, TRAIN_STATUS, TRAINS, area_of
from idisra_core.layout.derive import derive_layout
from idisra_core.site import Site

LINE = lines.converging_junction()
SITE = Site(LINE, derive_layout(LINE))
POST = Territory(LINE, SITE.layout).posts["a"]
A, B, C = (LINE.signals[id] for id in "abc")


class Junction:
    """Three different nodes tell of the signal, of the section before it, and of the rest."""

    def __init__(self, **parameters):
        self.bench, self.alarms, self.warnings = Bench(SITE), [], []
        port = self.bench.host.open_port("/centre", "ctc")
        parameters = SpadParameters(**parameters)
        SpadWatch(port, SITE, parameters, self.alarms.append, self.warnings.append)
        self.status(A)
        self.status(B, occupied=[POST.before])
        self.beyond()
        self.train(200.0)
        self.bench.advance(30.0)

    def status(self, signal, **fields):
        status = SignalStatus(element=signal.address, **fields)
        self.bench.publish(SIGNAL_STATUS, area_of(signal.address), status)

    def beyond(self, *occupied, **fields):
        self.status(C, occupied=list(occupied), locked=["P"], points=["P"], positions=[1], **fields)

    def train(self, short_m, *, more_authority_m=0.0, **fields):
        usual = {"number": "404", "bound_m": 5.0, "next_signal": "a", "next_signal_m": short_m}
        status = TrainStatus(
            element="/trains/unit_1",
            state=TrainStatus.RUNNING,
            track="a",
            offset_m=A.offset_m - short_m,
            authority_m=short_m + more_authority_m,
            **(usual | fields),
        )
        self.bench.publish(TRAIN_STATUS, TRAINS, status)

    def events(self):
        self.bench.advance(3.0)
        return [(event.event, event.detail.rpartition(" by ")[2]) for event in self.bench.events]


def test_occupancy_alone_raises_the_alarm_when_the_train_is_silent():
    junction = Junction()
    junction.beyond(POST.beyond)
    assert junction.events() == [("spad_alarm", "its occupancy")]
    assert [(alarm.signal, alarm.train) for alarm in junction.alarms] == [("a", "404")]


def test_log_only_tells_nobody():
    junction = Junction(spad_log_only=True)
    junction.train(20.0, speed_mps=10.0, reach_m=90.0)
    junction.train(-20.0)
    assert [event for event, _ in junction.events()] == ["spad_candidate"] * 2
    assert junction.alarms == junction.warnings == []


@pytest.mark.parametrize("order", list(permutations(range(4))))
def test_a_permitted_passing_raises_nothing_in_whatever_order_it_is_told(order):
    junction = Junction()
    steps = (
        lambda: junction.status(A, aspect=FieldCommand.CAUTION),
        lambda: junction.status(A),
        lambda: junction.beyond(POST.beyond),
        lambda: junction.train(-10.0, more_authority_m=500.0, speed_mps=20.0),
    )
    for step in order:
        steps[step]()
        junction.bench.advance(0.3)
    assert {event for event, _ in junction.events()} <= {"spad_candidate"}


def test_a_train_on_sight_passes_a_signal_that_never_clears():
    junction = Junction()
    junction.train(8.0, more_authority_m=500.0, speed_mps=8.0, reach_m=60.0)
    junction.beyond(POST.beyond)
    junction.train(-8.0, more_authority_m=500.0)
    assert junction.events() == [("spad_candidate", "authorised")]


def test_an_authority_that_was_taken_back_no_longer_excuses():
    junction = Junction()
    junction.train(100.0, more_authority_m=500.0)
    junction.train(90.0)
    junction.train(-9.0, next_signal="", next_signal_m=nan)
    assert junction.events() == [("spad_alarm", "its position")]


def test_the_bound_that_grows_off_the_locked_path_does_not_hide_the_passing():
    junction = Junction()
    junction.train(-4.0, bound_m=13.0)
    assert junction.alarms == []
    junction.train(-6.0, bound_m=17.0)
    assert len(junction.alarms) == 1


def test_the_trains_own_reach_holds_back_a_warning():
    junction = Junction()
    junction.train(100.0, speed_mps=20.0, reach_m=95.0)
    assert junction.warnings == []
    junction.train(80.0, speed_mps=20.0, reach_m=95.0)
    assert (len(junction.warnings), junction.alarms) == (1, [])


@pytest.mark.parametrize("facing", [{}, {"next_signal": "", "next_signal_m": nan}])
def test_a_false_occupancy_ahead_of_a_standing_train_or_behind_it_is_dismissed(facing):
    junction = Junction()
    junction.beyond(POST.beyond)
    junction.bench.advance(1.0)
    junction.train(7.0, **facing)
    assert junction.events() == [("spad_candidate", "provably_short")]


def test_a_power_alarm_suppresses_and_a_restarted_owner_is_no_news():
    junction = Junction()
    junction.beyond(restrictive=True)
    junction.beyond(POST.beyond)
    assert junction.events() == []
    junction.bench.advance(20.0)
    junction.beyond(alarms=[Alarm(kind=Alarm.POWER)])
    junction.beyond(POST.beyond, alarms=[Alarm(kind=Alarm.POWER)])
    assert junction.events() == [("spad_candidate", "power_failure")]


def test_the_blacklist_survives_a_restart(tmp_path):
    kept = {"spad_blacklist_file": str(tmp_path / "blacklist.json")}
    first = Junction(**kept)
    first.beyond(POST.beyond)
    first.beyond()
    second = Junction(**kept)
    second.beyond(POST.beyond)
    assert second.events() == [("spad_candidate", "unreliable_section")]


def test_a_damaged_blacklist_is_left_alone_and_nonsense_is_survived(tmp_path):
    (tmp_path / "other.json").write_text("[1")
    junction = Junction(spad_blacklist_file=str(tmp_path / "other.json"))
    junction.train(nan)
    junction.train(-50.0, bound_m=nan)
    junction.status(B, occupied=[POST.before, "?"], locked=["?"], points=["P", "?"], positions=[9])
    junction.beyond(POST.beyond)
    junction.beyond()
    assert [event for event, _ in junction.events()] == ["spad_fault", "spad_alarm"]
    assert (tmp_path / "other.json").read_text() == "[1"

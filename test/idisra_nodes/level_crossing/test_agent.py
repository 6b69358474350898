import math

import pytest

import lines
from bench import START_S, Bench
from idisra.msg import BarrierState, Claim, Grant, Reservation, ReservationReply, SignalStatus
from idisra_core.agent import Level
from idisra_core.channels import BARRIER_COMMAND, BARRIER_STATE, SIGNAL_STATUS, area_of
from idisra_core.layout.derive import derive_layout
from idisra_core.site import Site

ROAD_M = 200.0
BRAKING_MPS2 = 0.7


class Crossing(Bench):
    """The road on double track, with barriers that take 6 s, and 100 m trains at steady speed."""

    def __init__(self, *, known_empty=True):
        line = lines.level_crossing(tracks=2)
        empty_until_s = START_S if known_empty else None
        super().__init__(Site(line, derive_layout(line), empty_until_s=empty_until_s))
        self.address = line.level_crossings["road"].address
        self.area = area_of(self.address)
        self.position, self.jammed, self.silent = BarrierState.UP, False, False
        self.commands = []
        self.trains = {}
        self.port.subscribe(BARRIER_COMMAND, self.area, self._obey, self.address)
        self.agent = self.add("level_crossing", self.address)
        self.every(10.0, self.tell)
        self.every(5.0, self.renew)

    def tell(self, position=None, age_s=0.0):
        self.position = self.position if position is None else position
        if not self.silent:
            state = BarrierState(
                stamp=self.stamp(-age_s), element=self.address, position=self.position
            )
            self.publish(BARRIER_STATE, self.area, state)

    def _obey(self, command):
        was_lowered = bool(self.commands) and self.commands[-1][1].lower
        self.commands.append((self.now, command))
        if command.lower != was_lowered:
            self.tell(BarrierState.UNDETECTED)
            end = BarrierState.DOWN if command.lower else BarrierState.UP
            self.port.after(6.0, lambda: self.jammed or self.tell(end))

    def send_train(self, name, to_go_m, speed_mps, **fields):
        route = self.site.layout.routes[name]
        replies = self.inbox(route.signal, ReservationReply)
        self.trains[name] = (route, self.now, ROAD_M - to_go_m, speed_mps, fields)
        self.renew()
        return replies

    def front_m(self, name):
        _, since_s, front_m, speed_mps, _ = self.trains[name]
        return front_m + speed_mps * (self.now - since_s)

    def renew(self):
        for name, (route, _, _, speed_mps, fields) in list(self.trains.items()):
            front_m = self.front_m(name)
            values = {
                "train": f"/trains/{name[0]}",
                "route": name,
                "level": Claim.SET,
                "asked_s": self.now,
                "standing": not speed_mps,
                "safe_front_m": front_m,
                "safe_rear_m": front_m - 110,
                "reach_m": front_m + 4 * speed_mps + speed_mps**2 / (2 * BRAKING_MPS2),
                "speed_mps": speed_mps,
                "top_speed_mps": speed_mps or 25.0,
                "length_m": 100.0,
                "acceleration_mps2": 0.5,
                "braking_mps2": BRAKING_MPS2,
            }
            self.send(route.signal, self.address, Reservation(claim=Claim(**values | fields)))

    @property
    def closed(self):
        return self.commands[-1][1].road_signals_stop


def admitted(replies):
    return replies[-1].grant.limit_m == math.inf


@pytest.mark.parametrize("speed_mps", [8.0, 17.0, 27.0])
def test_the_barriers_are_proved_just_before_the_train_would_brake(speed_mps):
    crossing = Crossing()
    replies = crossing.send_train("U1>U2", 3000, speed_mps)
    assert (replies[0].grant.state, replies[0].grant.limit_m) == (Grant.LOCKED, ROAD_M - 10)
    crossing.advance_until(lambda: admitted(replies), 400)
    assert crossing.position == BarrierState.DOWN
    to_go_m = ROAD_M - 10 - crossing.front_m("U1>U2")
    spare_s = (to_go_m - speed_mps**2 / (2 * BRAKING_MPS2)) / speed_mps - 4
    assert 7 < spare_s < 11
    warned_s = next(at_s for at_s, command in crossing.commands if command.road_signals_stop)
    assert next(at_s for at_s, command in crossing.commands if command.lower) == warned_s + 6


def test_they_rise_only_when_the_safe_rear_is_clear():
    crossing = Crossing()
    replies = crossing.send_train("U1>U2", 600, 20.0, safe_rear_m=ROAD_M + 5)
    crossing.advance(120)
    assert crossing.closed
    crossing.trains["U1>U2"][-1].clear()
    crossing.advance(5)
    assert not crossing.closed
    assert replies[-1].grant.state == Grant.RELEASED


def test_silence_from_an_admitted_train_keeps_them_down_until_it_releases():
    crossing = Crossing()
    replies = crossing.send_train("U1>U2", 900, 20.0)
    crossing.advance_until(lambda: admitted(replies), 30)
    crossing.trains.clear()
    crossing.advance(1000)
    assert crossing.closed
    crossing.send_train("U1>U2", 500, 0.0, level=Claim.RELEASE)
    assert not crossing.closed


@pytest.mark.parametrize(("second_m", "closings"), [(2000, 1), (4000, 2)])
def test_they_stay_down_for_a_second_train_that_is_near(second_m, closings):
    crossing = Crossing()
    crossing.send_train("U1>U2", 800, 20.0)
    crossing.send_train("D1>D2", second_m, 20.0)
    crossing.advance(250)
    assert len(crossing.reported("road_closed")) == closings
    assert len(crossing.reported("road_opened")) == closings


def test_jammed_barriers_admit_nobody():
    crossing = Crossing()
    crossing.jammed = True
    replies = crossing.send_train("U1>U2", 50, 0.0)
    crossing.advance(60)
    assert {reply.grant.limit_m for reply in replies} == {ROAD_M - 10}
    assert crossing.agent.health().level == Level.ERROR
    assert len(crossing.reported("barriers_failed")) == 1
    crossing.tell(BarrierState.DOWN, age_s=30)
    assert not admitted(replies)
    crossing.tell(BarrierState.DOWN)
    assert admitted(replies)


def test_the_limit_comes_back_when_proof_is_lost_or_the_hardware_falls_silent():
    crossing = Crossing()
    replies = crossing.send_train("U1>U2", 50, 0.0)
    crossing.advance_until(lambda: admitted(replies), 20)
    crossing.tell(BarrierState.UNDETECTED)
    assert not admitted(replies)
    crossing.tell(BarrierState.DOWN)
    assert admitted(replies)
    crossing.silent = True
    crossing.advance(27)
    assert not admitted(replies)


def test_a_train_on_the_road_is_not_stopped_there():
    crossing = Crossing()
    replies = crossing.send_train("U1>U2", 100, 3.0)
    crossing.advance(45)
    crossing.tell(BarrierState.UNDETECTED)
    assert admitted(replies)


def test_a_train_that_stands_at_a_distance_leaves_the_road_open():
    crossing = Crossing()
    crossing.send_train("U1>U2", 180, 0.0)
    crossing.advance(100)
    assert not crossing.closed


def test_after_a_restart_the_road_opens_only_once_the_track_is_seen_to_be_clear():
    crossing = Crossing(known_empty=False)
    assert crossing.commands[0][1].lower

    def signals_report(**fields):
        for owner in crossing.site.layout.sections_of:
            crossing.publish(SIGNAL_STATUS, area_of(owner), SignalStatus(element=owner, **fields))
        crossing.advance(2)

    crossing.advance(200)
    signals_report(occupied=list(crossing.site.layout.sections))
    signals_report(restrictive=True)
    assert crossing.closed
    signals_report()
    assert not crossing.closed


@pytest.mark.parametrize(
    "fields",
    [{"safe_front_m": math.nan}, {"braking_mps2": 0.0}, {"route": "?"}, {"route": "D1>D2"}],
)
def test_a_bad_claim_gets_no_answer(fields):
    crossing = Crossing()
    replies = crossing.send_train("U1>U2", 50, 10.0, **fields)
    crossing.advance(20)
    assert not replies

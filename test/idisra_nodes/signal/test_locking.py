import math

import pytest

import lines
from idisra.msg import Claim, FieldCommand, Grant, Order, Passage, Restriction, TrackSpan
from idisra.srv import DescribeRoute
from idisra_nodes.signal.agent import DESCRIBE_ROUTE
from trackside import THROW_S, Claimant, Trackside

STOP = FieldCommand.STOP


@pytest.fixture
def junction():
    return Trackside(lines.converging_junction())


@pytest.fixture
def plain():
    return Trackside(lines.plain_line())


def test_two_signals_never_clear_for_one_section_in_the_same_instant(junction):
    first, second = junction.claimant(1, "a>c.end"), junction.claimant(2, "b>c.end")
    second.send()
    first.send()
    junction.advance(10)
    assert [junction.lamps["a"], junction.lamps["b"]].count(STOP) >= 1
    assert [first.grant.state, second.grant.state].count(Grant.LOCKED) <= 1


def test_a_signal_clears_only_once_its_points_are_detected(junction):
    train = junction.claimant(1, "b>c.end")
    assert train.ask().state == Grant.QUEUED
    assert junction.lamps["b"] == STOP
    junction.advance(THROW_S)
    assert (train.grant.state, junction.positions["P"]) == (Grant.LOCKED, 1)
    assert junction.lamps["b"] == FieldCommand.CAUTION


def test_a_signal_does_not_clear_for_a_train_that_goes_the_other_way():
    line = Trackside(lines.plain_line(two_way=True))
    assert line.claimant(1, "S0>S1").ask().state == Grant.LOCKED
    assert [name for name, aspect in line.lamps.items() if aspect != STOP] == ["S0"]


def test_a_failed_point_blocks_only_the_routes_that_need_it(junction):
    junction.stuck.add("P")
    diverging = junction.claimant(1, "b>c.end")
    grant = diverging.keep_asking(25)
    assert (grant.state, grant.closed, grant.reason) == (Grant.BLOCKED, True, "point P has failed")
    diverging.ask(Claim.RELEASE)
    assert junction.claimant(2, "a>c.end").ask().state == Grant.LOCKED


def test_a_point_is_not_moved_under_a_vehicle(junction):
    junction.occupy("P")
    assert junction.claimant(1, "b>c.end").keep_asking(30).state == Grant.BLOCKED
    assert junction.positions["P"] == 0


def test_lost_detection_ends_the_authority_before_the_point(junction):
    train = junction.claimant(1, "a>c.end")
    train.ask()
    train.move_to(-400.0)
    junction.throw("P", -1)
    junction.advance(0.1)
    assert train.grant.limit_m == pytest.approx(40, abs=1)
    assert junction.lamps["a"] == STOP


def test_track_is_released_section_by_section_behind_the_train():
    line = Trackside(lines.single_track())
    first = line.claimant(1, "s1_west>main1_up")
    second = line.claimant(2, "s1_west>loop1_up")
    first.ask()
    first.move_to(300.0)
    assert second.keep_asking(10).state == Grant.QUEUED
    assert line.positions["W1"] == 0
    first.move_to(340.0)
    assert second.keep_asking(10).state == Grant.LOCKED


def test_silence_frees_nothing(plain):
    plain.claimant(1, "S0>S1").ask()
    assert plain.claimant(2, "S0>S1").keep_asking(1200).state == Grant.BLOCKED
    assert plain.lamps["S0"] == STOP


def test_a_released_section_that_is_still_occupied_is_not_given_out(plain):
    first = plain.claimant(1, "S0>S1")
    first.ask()
    first.move_to(500.0)
    plain.occupy("main@600")
    first.ask(Claim.RELEASE)
    second = plain.claimant(2, "S0>S1")
    assert second.keep_asking(30).state == Grant.BLOCKED
    plain.occupy()
    assert second.grant.state == Grant.LOCKED


def test_a_vehicle_that_rolls_into_a_locked_route_ends_the_authority(junction):
    train = junction.claimant(1, "a>c.end")
    train.ask()
    train.move_to(-300.0)
    junction.occupy("c@110")
    assert train.grant.limit_m == pytest.approx(220, abs=1)
    assert train.move_to(218.0).limit_m == pytest.approx(220, abs=1)


def test_a_train_does_not_obstruct_itself(plain):
    train = plain.claimant(1, "S0>S1", speed_mps=25.0, **Claimant.front_at(-100.0))
    train.ask()
    plain.advance(4)
    plain.occupy("main@600")
    assert (train.grant.limit_m, train.grant.closed) == (pytest.approx(1000), False)


def test_the_better_rank_gets_a_section_as_it_comes_free(junction):
    holder = junction.claimant(1, "a>c.end")
    holder.ask()
    freight = junction.claimant(2, "a>c.end", rank=100.0)
    express = junction.claimant(3, "b>c.end", rank=50.0)
    freight.ask(Claim.BOOK)
    express.ask(Claim.BOOK)
    holder.ask(Claim.RELEASE)
    assert (express.grant.state, freight.grant.state) == (Grant.BOOKED, Grant.BLOCKED)


def test_the_overlap_holds_off_other_routes_until_the_train_stands():
    line = Trackside(lines.single_track())
    entering = line.claimant(1, "s1_west>main1_up", needs_overlap=True)
    assert entering.ask().overlap
    opposing = line.claimant(2, "s1_east>loop1_down")
    assert opposing.keep_asking(10).reason == "the overlap of train 1"
    entering.move_to(830.0, needs_overlap=False)
    assert opposing.keep_asking(10).state == Grant.LOCKED


def test_a_route_whose_overlap_is_taken_is_set_without_it():
    line = Trackside(lines.single_track())
    line.claimant(2, "s1_east>loop1_down").ask(Claim.COMMIT)
    grant = line.claimant(1, "s1_west>main1_up", needs_overlap=True).ask()
    assert (grant.state, grant.overlap) == (Grant.LOCKED, False)


def test_silent_hardware_permits_nothing(plain):
    plain.hardware_works = False
    plain.advance(30)
    assert plain.claimant(1, "S0>S1").ask().state == Grant.BLOCKED


def test_a_restarted_signal_relearns_who_holds_its_track(plain):
    inside, behind = plain.claimant(1, "S0>S1"), plain.claimant(2, "S0>S1", rank=-1.0)
    inside.ask()
    inside.move_to(400.0)
    plain.occupy("main@600")
    node = plain.address["S0"] + "/signal"
    plain.host.crash(node)
    plain.host.restart(node)
    plain.advance(5)
    states = set()
    for _ in range(34):
        states.add(behind.ask().state)
        inside.keep_asking(5)
    assert Grant.LOCKED not in states
    assert inside.grant.state == Grant.LOCKED


def test_a_closure_stops_a_train_short_of_the_place_and_needs_an_operator(plain):
    train, owner = plain.claimant(1, "S0>S1"), plain.owner("main@600")
    train.ask()
    train.move_to(100.0)
    place = TrackSpan(track="main", from_m=1300.0, to_m=1400.0)
    plain.send(
        "/j/s", owner, Restriction(section="main@600", place=place, cause="fire", damage=True)
    )
    assert train.grant.limit_m == pytest.approx(700)
    plain.send("/j/s", owner, Restriction(section="main@600", cause="fire", speed_mps=math.inf))
    assert train.ask().limit_m == pytest.approx(700)
    assert plain.order(owner, Order.OPEN_SECTION, subject="main@600").accepted
    assert train.grant.limit_m == pytest.approx(1000)


def test_a_cancelled_route_of_a_silent_train_is_freed_only_after_it_must_have_stopped(junction):
    junction.claimant(1, "a>c.end").ask()
    junction.order(junction.address["a"], Order.CANCEL_ROUTE)
    assert junction.lamps["a"] == STOP
    other = junction.claimant(2, "b>c.end")
    assert other.keep_asking(120).state != Grant.LOCKED
    assert other.keep_asking(20).state == Grant.LOCKED


def test_a_cancelled_route_stays_locked_once_the_train_has_come_in(junction):
    junction.claimant(1, "a>c.end").ask()
    junction.order(junction.address["a"], Order.CANCEL_ROUTE)
    junction.passage("a", Passage.FRONT)
    assert junction.claimant(2, "b>c.end").keep_asking(300).state == Grant.BLOCKED


def test_a_held_signal_sets_only_the_route_that_is_asked_for(junction):
    junction.order(junction.address["a"], Order.HOLD_SIGNAL)
    train = junction.claimant(1, "a>c.end")
    assert train.ask().reason == "the signal is held"
    junction.order(junction.address["a"], Order.SET_ROUTE, subject="a>c.end", number="7")
    assert train.ask().state == Grant.BLOCKED
    junction.order(junction.address["a"], Order.SET_ROUTE, subject="a>c.end", number="1")
    assert train.ask().state == Grant.LOCKED


def test_passing_at_danger_is_on_sight_and_leaves_the_lamp_at_stop(plain):
    plain.occupy("main@600")
    train = plain.claimant(1, "S0>S1")
    assert train.keep_asking(20).state == Grant.BLOCKED
    assert plain.order(plain.address["S0"], Order.PASS_AT_DANGER, number="1").accepted
    assert (train.grant.state, train.grant.speed_limit_mps) == (Grant.LOCKED, 20 / 3.6)
    assert plain.lamps["S0"] == STOP


@pytest.mark.parametrize(
    "fields",
    [{"safe_rear_m": math.nan}, {"route": "nowhere"}, {"train": "/trains/unit_9"}],
    ids=["nan", "unknown route", "another train's name"],
)
def test_a_malformed_claim_is_not_served(plain, fields):
    assert plain.claimant(1, "S0>S1").ask(**fields) is None
    assert plain.lamps["S0"] == STOP


def test_a_signal_says_why_a_route_is_not_set(junction):
    junction.claimant(1, "a>c.end").ask()
    junction.claimant(2, "b>c.end").ask()
    request = DescribeRoute.Request(route="b>c.end")
    assert junction.call(DESCRIBE_ROUTE, junction.address["b"], request).reasons == ["train 1"]

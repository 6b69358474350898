"""Flank protection, and what an owner must keep through losses, restarts and partings."""

import pytest

import lines
from idisra.msg import Claim, FieldCommand, Grant, Order, Passage
from idisra_core.site import Block
from layouts import lanes
from trackside import THROW_S, Claimant, Trackside


@pytest.fixture
def crossovers():
    """`a>b` and `c>d` run side by side, and T0 is the flank point of `a>b`."""
    signals = [("a", 0, 300, "up"), ("b", 0, 900, "up"), ("c", 1, 300, "up"), ("d", 1, 900, "up")]
    return Trackside(lanes(2, 1200, [(0, 500, 1, 590)], signals).line())


def test_a_signal_clears_only_once_its_flank_point_lies_away(crossovers):
    crossovers.throw("T0", 1)
    train = crossovers.claimant(1, "a>b")
    assert train.ask().state == Grant.QUEUED
    crossovers.advance(THROW_S)
    assert (train.grant.state, crossovers.positions["T0"]) == (Grant.LOCKED, 0)


def test_a_flank_point_that_is_lost_ends_the_authority_before_the_place_it_guards(crossovers):
    train = crossovers.claimant(1, "a>b")
    train.ask()
    train.move_to(-250.0)
    crossovers.throw("T0", -1)
    crossovers.advance(0.1)
    assert train.grant.limit_m == pytest.approx(195, abs=1)
    assert crossovers.lamps["a"] == FieldCommand.STOP


def test_parallel_moves_share_their_flank_points(crossovers):
    trains = crossovers.claimant(1, "a>b"), crossovers.claimant(2, "c>d")
    assert [train.ask().state for train in trains] == [Grant.LOCKED, Grant.LOCKED]


def test_a_booking_outlasts_the_time_for_which_a_train_counts_on_it():
    line = Trackside(lines.plain_line())
    line.claimant(1, "S0>S1", rank=9.0).ask(Claim.BOOK)
    rival = line.claimant(2, "S0>S1")
    line.advance(36)
    assert rival.ask(Claim.BOOK).state == Grant.QUEUED
    line.advance(15)
    assert rival.ask(Claim.BOOK).state == Grant.BOOKED


def test_after_a_restart_a_follower_is_told_of_its_leader_and_not_the_reverse():
    line = Trackside(lines.double_line(), Block.ABSOLUTE)
    node = line.address["U0"] + "/signal"
    line.host.crash(node)
    line.host.restart(node)
    trains = [
        line.claimant(number, "U0>U1", held=True, **Claimant.front_at(front_m))
        for number, front_m in ((1, 500.0), (2, 800.0), (3, 200.0))
    ]
    for _ in range(17):
        line.advance(10)
        grants = [train.ask() for train in trains]
    assert [grant.state for grant in grants] == [Grant.LOCKED] * 3
    middle, first, last = (set(grant.ahead) for grant in grants)
    assert (first, last) == (set(), {trains[0].address, trains[1].address})
    assert trains[2].address not in middle


def test_the_marker_on_parted_wagons_frees_nothing_as_they_may_roll_back():
    line = Trackside(lines.plain_line())
    first = line.claimant(1, "S0>S1")
    first.ask()
    line.claimant(1, "S1>S2", previous_signal=line.address["S0"]).ask()
    line.passage("S1", Passage.FRONT)
    first.move_to(1050.0, resting_rear_m=945.0)
    line.passage("S1", Passage.END_MARKER)
    follower = line.claimant(2, "S0>S1")
    assert follower.keep_asking(10).state == Grant.BLOCKED


@pytest.mark.parametrize("hazard", ["vehicle", "fitter"])
def test_a_stuck_point_is_not_driven_on_under_a_vehicle_or_when_disabled(hazard):
    line = Trackside(lines.converging_junction())
    line.stuck.add("P")
    train = line.claimant(1, "b>c.end")
    assert train.keep_asking(20).closed
    if hazard == "vehicle":
        line.occupy("P")
    else:
        line.order(line.owner("P"), Order.DISABLE_POINT, subject="P")
    line.stuck.clear()
    train.keep_asking(30)
    assert line.positions["P"] == 0

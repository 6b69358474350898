import pytest

import lines
from idisra.msg import Grant
from idisra_core.site import Block
from trackside import Trackside


def follow(line, route, leader_front_m=600.0, **leader_fields):
    leader = line.claimant(1, route)
    leader.keep_asking(5)
    leader.move_to(leader_front_m, **leader_fields)
    return leader, line.claimant(2, route).ask()


def test_a_follower_is_let_in_and_told_whom_it_follows():
    leader, grant = follow(Trackside(lines.double_line(), Block.ABSOLUTE), "U0>U1")
    assert grant.state == Grant.LOCKED
    assert (grant.ahead, list(grant.ahead_serials)) == ([leader.address], [leader.serial])


def test_fixed_block_keeps_a_follower_out():
    assert follow(Trackside(lines.double_line()), "U0>U1")[1].state == Grant.QUEUED


def test_a_train_without_proven_integrity_is_followed_by_fixed_block():
    line = Trackside(lines.double_line(), Block.RELATIVE)
    assert follow(line, "U0>U1", integrity_confirmed=False)[1].state == Grant.QUEUED


def test_a_train_without_a_working_link_is_followed_by_fixed_block():
    line = Trackside(lines.double_line(), Block.RELATIVE)
    leader = line.claimant(1, "U0>U1")
    leader.ask()
    leader.move_to(600.0)
    line.advance(25)
    assert line.claimant(2, "U0>U1").ask().state == Grant.BLOCKED


@pytest.mark.parametrize(
    ("leader_front_m", "state"), [(200.0, Grant.QUEUED), (400.0, Grant.LOCKED)]
)
def test_switches_stay_interlocked(leader_front_m, state):
    line = Trackside(lines.converging_junction(), Block.ABSOLUTE)
    assert follow(line, "a>c.end", leader_front_m)[1].state == state

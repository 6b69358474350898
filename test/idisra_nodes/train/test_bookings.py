from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import pytest

import lines
from idisra.msg import Claim, Grant
from idisra_core.layout.derive import derive_layout
from idisra_nodes.train.bookings import Bookings
from idisra_nodes.train.claims import RouteClaim
from idisra_nodes.train.whereabouts import Whereabouts


def test_a_leg_that_is_booked_after_the_way_has_changed_is_given_back():
    routes = derive_layout(lines.single_track()).routes
    offered = (routes["s1_west>main1_up"], routes["main1_up>line1.end"])
    navigator = SimpleNamespace(ahead=offered, commit=lambda _: None)
    released = []
    bookings = Bookings(navigator, None, count(), released.append)
    stale = RouteClaim(routes["s1_west>loop1_up"], 1, 0.0, "")
    stale.hear(Grant(state=Grant.BOOKED, asked_s=stale.ask(0.0)))
    bookings.wanted = [stale]
    bookings.review(0.0)
    assert (bookings.committed, released) == ([], [stale])


def test_a_leg_that_does_not_join_the_committed_routes_is_never_asked_for():
    routes = derive_layout(lines.single_track()).routes
    elsewhere = (routes["main1_up>line1.end"],)
    navigator = SimpleNamespace(ahead=elsewhere, leg=lambda _: elsewhere)
    for entered_by, count_wanted in (("s1_west>loop1_up", 0), ("s1_west>main1_up", 1)):
        bookings = Bookings(navigator, None, count(), None)
        bookings.committed = [RouteClaim(routes[entered_by], 1, 0.0, "")]
        bookings.book(0.0)
        assert len(bookings.wanted) == count_wanted


@pytest.mark.parametrize(
    ("wrong_way", "closed", "cancelled", "given_back"),
    [
        (False, 2, False, [1, 2, 3]),
        (True, 2, False, []),
        (True, 3, False, [3]),
        (True, 2, True, [1, 2, 3]),
    ],
)
def test_a_train_keeps_its_way_out_of_a_wrong_way_leg(wrong_way, closed, cancelled, given_back):
    route = derive_layout(lines.plain_line(2)).routes["S0>S1"]
    bookings = Bookings(None, Whereabouts(1, 500.0, 3.0, 100.0), count(), None)
    bookings.placed = True
    for serial, berth_m in enumerate([0.0, 0.0, 500.0, 500.0]):
        its_route = replace(route, berth_m=berth_m, wrong_way=wrong_way and serial == 0)
        claim = RouteClaim(its_route, serial, serial * route.length_m, "", Claim.SET)
        trouble = {"closed": True, "held": cancelled} if serial == closed else {}
        claim.hear(Grant(state=Grant.LOCKED, asked_s=claim.ask(0), speed_limit_mps=9.0, **trouble))
        bookings.committed.append(claim)
    bookings.withdraw_from_blocked(1.0)
    assert [it.serial for it in bookings.committed if it.withdrawn_s] == given_back

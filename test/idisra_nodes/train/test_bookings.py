from itertools import count
from types import SimpleNamespace

import lines
from idisra.msg import Grant
from idisra_core.layout.derive import derive_layout
from idisra_nodes.train.bookings import Bookings
from idisra_nodes.train.claims import RouteClaim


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

"""The broker alone, so that a test decides which of the owners' replies arrive."""

import math

import pytest

import lines
from bench import Bench
from idisra.msg import Claim, Grant, Reservation
from idisra_core.layout.derive import derive_layout
from idisra_core.site import Site
from idisra_nodes.signal.bridges import Bridges
from idisra_nodes.signal.broker import Broker

KEY = {"train": "/trains/unit_1", "serial": 1}


class Desk:
    def __init__(self, route):
        line = lines.converging_junction()
        self.bench = Bench(Site(line, derive_layout(line)))
        self.route = self.bench.site.layout.routes[route]
        self.sent = []
        port, site = self.bench.port, self.bench.site
        bridges = Bridges(port, site, None, None)
        self.broker = Broker(port, site, bridges, lambda *pair: self.sent.append(pair))

    def ask(self, level, **fields):
        """The owners that the claim is passed to."""
        self.bench.advance(1.0)
        self.sent.clear()
        self.asked_s = self.bench.now
        figures = {"safe_front_m": -500.0, "safe_rear_m": -600.0, "resting_rear_m": math.inf}
        claim = Claim(
            level=level, asked_s=self.asked_s, braking_mps2=1.0, **KEY, **figures, **fields
        )
        self.broker.request(claim, self.route)
        return {owner for owner, message in self.sent if isinstance(message, Reservation)}

    def reply(self, owner, state):
        self.broker.hear(owner, Grant(state=state, asked_s=self.asked_s, **KEY))


@pytest.mark.parametrize("level", [Claim.SET, Claim.RELEASE])
def test_an_overlap_that_is_taken_again_is_given_back_though_the_reply_was_lost(level):
    desk, owner = Desk("b.start>b"), "/j/s/a"
    desk.ask(Claim.SET)
    desk.reply(owner, Grant.RELEASED)
    assert owner not in desk.ask(Claim.SET)
    assert owner in desk.ask(Claim.SET, needs_overlap=True)
    assert owner in desk.ask(level)
    desk.reply(owner, Grant.RELEASED)
    assert owner not in desk.ask(level)


def test_a_route_that_is_locked_again_after_a_timed_cancellation_is_released_again():
    desk = Desk("a>c.end")
    desk.ask(Claim.SET)
    desk.broker.cancel(*desk.broker.served.values())
    desk.bench.advance(100)
    desk.broker.tick()
    desk.reply("/j/s/c", Grant.RELEASED)
    assert "/j/s/c" in desk.ask(Claim.SET, held=True)
    assert "/j/s/c" in desk.ask(Claim.RELEASE)

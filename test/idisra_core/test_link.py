"""The threats of EN 50159, each against a link with real keys."""

import math
from dataclasses import replace

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from bench import Bench, site_of
from idisra.msg import Authority, Grant
from idisra_core.keys import KeyFolder, make_keys
from idisra_core.line.model import Line
from idisra_core.link import Link, link_channel

SIGNAL, OTHER, TRAIN = "/j/s/a", "/j/s/b", "/trains/unit_1"
CHANNEL = link_channel(Authority)


class Wire:
    """Messages are caught on one bench, and given to the train on another as a test sees fit."""

    def __init__(self, folder):
        make_keys(folder, [SIGNAL, OTHER, TRAIN])
        self.site = site_of(keyrings=KeyFolder(folder))
        self.near = Bench(self.site)
        self.heard = self.near.inbox(TRAIN, Authority)
        self.far = Bench(self.site)

    def catch(self, sender=SIGNAL, receiver=TRAIN, far=None):
        far = far or self.far
        caught = far.collect(CHANNEL, receiver)
        grant = Grant(limit_m=1000, speed_limit_mps=math.nan, ahead=["x"], ahead_serials=[2**63])
        far.send(sender, receiver, Authority(grant=grant))
        return deserialize_message(serialize_message(caught[0]), Authority)

    def deliver(self, *messages):
        for message in messages:
            self.near.publish(CHANNEL, TRAIN, message)
        return len(self.heard), dict(self.near.link(TRAIN).refused)


@pytest.fixture
def wire(tmp_path):
    return Wire(tmp_path)


def test_a_message_passes_after_serialisation_and_a_lost_one_holds_up_none(wire):
    first, _, third = wire.catch(), wire.catch(), wire.catch()
    assert wire.deliver(first, third) == (2, {})


def test_repetition_and_resequencing(wire):
    first, second = wire.catch(), wire.catch()
    assert wire.deliver(second, second, first) == (1, {"out of sequence": 2})


def test_delay(wire):
    message = wire.catch()
    wire.near.advance(5.1)
    assert wire.deliver(message) == (0, {"too old": 1})


@pytest.mark.parametrize(
    ("part", "field", "value"),
    [
        ("grant", "limit_m", 1000.1),
        ("grant", "ahead", []),
        ("grant", "reason", "x"),
        ("link", "sequence", 99),
        ("link", "sender", OTHER),
        ("link", "sender", "/nobody"),
        ("link", "mac", "ä"),
    ],
)
def test_corruption_and_insertion(wire, part, field, value):
    message = wire.catch()
    setattr(getattr(message, part), field, value)
    assert wire.deliver(message) == (0, {"not authentic": 1})


def test_one_nodes_keys_cannot_speak_for_another(wire):
    thief = Bench(replace(wire.site, keyrings={SIGNAL: wire.site.keyrings[OTHER]}))
    assert wire.deliver(wire.catch(far=thief)) == (0, {"not authentic": 1})


def test_a_sender_without_keys_is_refused(wire):
    assert wire.deliver(wire.catch(far=Bench(site_of()))) == (0, {"not authentic": 1})


def test_a_receiver_without_its_key_hears_no_one(wire):
    bench = Bench(replace(wire.site, keyrings={OTHER: wire.site.keyrings[OTHER]}))
    heard = bench.inbox(TRAIN, Authority)
    bench.publish(CHANNEL, TRAIN, wire.catch(far=Bench(site_of())))
    assert heard == []


def test_nodes_with_different_lines_refuse_each_other(wire):
    elsewhere = Bench(replace(wire.site, line=Line("none", "another digest", {})))
    assert wire.deliver(wire.catch(far=elsewhere)) == (0, {"not authentic": 1})


def test_a_restarted_sender_is_heard_and_its_earlier_life_is_not(wire):
    _, old, older_unseen = wire.catch(), wire.catch(), wire.catch()
    wire.far.advance(1.0)
    caught = wire.far.collect(CHANNEL, TRAIN)
    Link(wire.far.port, wire.site, SIGNAL).send(TRAIN, Authority())
    wire.far.advance(0.0)
    assert wire.deliver(old, caught[0], older_unseen) == (2, {"out of sequence": 1})

"""Counts what each node of a ring sends and receives."""

from collections import Counter, defaultdict
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from rclpy.serialization import serialize_message

from idisra_bringup.virtual.run import VirtualRun
from idisra_bringup.virtual.tap import Tap
from idisra_core.channels import area_of
from ring import ring_setup

SIGNALS_FOR_EACH_TRAIN = 10
_WARM_UP_S = 60.0


class Load(NamedTuple):
    """Messages a second, sent and received together, at the nodes of one kind."""

    nodes: int
    mean: float
    most: float


class Counts(Tap):
    def __init__(self):
        self.messages = Counter()
        self.leaving = Counter()
        """Of the safe link's messages, those for another area: how many, and their bytes."""

    def published(self, time_s, node, channel, namespace, message):
        self.messages[node] += 1
        if channel.name.startswith("link/") and area_of(node) != namespace:
            self.leaving.update(messages=1, bytes=len(serialize_message(message)))

    def delivered(self, time_s, node, clock_s, subscription, message):
        self.messages[node] += 1


def count_messages(signals, duration_s):
    """The load of each kind of node, and what leaves the areas each second."""
    trains = signals // SIGNALS_FOR_EACH_TRAIN
    setup = ring_setup(trains, SIGNALS_FOR_EACH_TRAIN - 1, _WARM_UP_S + duration_s)
    roster = tuple(spec for spec in setup.roster if spec.kind != "markers")
    counts = Counts()
    run = VirtualRun(replace(setup, roster=roster), tap=counts)
    run.advance(_WARM_UP_S)
    counts.messages.clear()
    counts.leaving.clear()
    summary = run.finish()
    assert summary.passed, summary.describe()
    rates = defaultdict(list)
    for spec in roster:
        rates[spec.kind].append(counts.messages[spec.node] / duration_s)
    loads = {kind: Load(len(each), fmean(each), max(each)) for kind, each in rates.items()}
    return loads, {name: count / duration_s for name, count in counts.leaving.items()}

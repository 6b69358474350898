"""The quick cases of the exhaustive search. benchmarks/exhaustive.py has the long ones."""

import pytest

from exhaustive.cases import BUGS, search
from exhaustive.search import Bounds
from exhaustive.snapshots import Snapshot


@pytest.mark.parametrize(
    ("railway", "bounds"),
    [
        ("junction", Bounds(losses=1, delays=0)),
        ("diamond", Bounds(delays=1)),
        ("head-to-head", Bounds(delays=1)),
    ],
)
def test_no_order_or_loss_within_the_bounds_does_harm(railway, bounds):
    outcome = search(railway, bounds)
    assert not outcome.violation, "\n".join(outcome.trace)
    assert outcome.states > 1000


@pytest.mark.parametrize("name", BUGS)
def test_a_planted_bug_is_found(name):
    assert BUGS[name].shows_as in BUGS[name].search().violation


class Memory:
    def __init__(self):
        self.table = {"a": [1], "b": {2}}


def test_a_snapshot_restores_in_place_and_ignores_only_the_order_of_filling():
    memory = Memory()
    inner, first = memory.table["a"], Snapshot(memory, ignored=None)
    inner.append(3)
    assert Snapshot(memory, ignored=None).key != first.key
    memory.table = {"b": {2}, "a": [1]}
    assert Snapshot(memory, ignored=None).key == first.key
    first.restore()
    assert memory.table["a"] is inner
    assert inner == [1]

"""The railways that are searched, and the bugs that are planted to show that the search bites."""

from contextlib import AbstractContextManager
from typing import NamedTuple
from unittest.mock import patch

import lines
from exhaustive.railway import Journey, Railway
from exhaustive.search import Bounds, Search
from idisra_core.link import Link
from idisra_nodes.signal.broker import Served
from idisra_nodes.signal.field import Field
from idisra_nodes.signal.ledger import Ledger
from idisra_nodes.train.radio import Radio

_OVER_THE_CONNECTION_M = (830.0,)

RAILWAYS = {
    "junction": lambda: Railway(
        lines.converging_junction(),
        [Journey(f"{arm}.start", "c.end", _OVER_THE_CONNECTION_M) for arm in "ab"],
    ),
    "diamond": lambda: Railway(
        lines.diamond(),
        [Journey(f"{a}.start", f"{b}.end", _OVER_THE_CONNECTION_M) for a, b in ("ab", "cd")],
    ),
    "head-to-head": lambda: Railway(
        lines.single_track(0, between_m=1500.0),
        [
            Journey("line0.start", "line0.end", (800.0,)),
            Journey("line0.end", "line0.start", (800.0,)),
        ],
    ),
    "passing-loop": lambda: Railway(
        lines.single_track(1, between_m=1000.0),
        [
            Journey("line0.start", "line1.end", (1600.0,)),
            Journey("line1.end", "line0.start", (1600.0,)),
        ],
    ),
}


def search(railway, bounds):
    return Search(RAILWAYS[railway](), bounds).run()


class Bug(NamedTuple):
    planted: AbstractContextManager
    railway: str
    bounds: Bounds
    shows_as: str

    def search(self):
        with self.planted:
            return search(self.railway, self.bounds)


def _nothing(*_):
    return iter(())


def _first_owner(served, every_owner=Served.owners.fget):
    return every_owner(served)[:1]


def _release_once(radio, transmit=Radio.transmit, **how):
    transmit(radio, **how)
    radio._releasing.clear()


BUGS = {
    "a signal asks only the first owner": Bug(
        patch.object(Served, "owners", property(_first_owner)),
        "diamond",
        Bounds(delays=0),
        "both trains have section",
    ),
    "an owner does not wait for detection": Bug(
        patch.object(Field, "lies", lambda *_: True),
        "junction",
        Bounds(delays=0),
        "does not lie right",
    ),
    "owners book for anyone": Bug(
        patch.object(Ledger, "_booking_obstacles", _nothing),
        "head-to-head",
        Bounds(delays=1),
        "no longer both arrive",
    ),
    "a train sends each release only once": Bug(
        patch.object(Radio, "transmit", _release_once),
        "junction",
        Bounds(losses=1, delays=0),
        "no longer both arrive",
    ),
    "the link lets in stale copies": Bug(
        patch.object(Link, "_threat", lambda *_: ""),
        "junction",
        Bounds(delays=0),
        "no longer both arrive",
    ),
}

"""Searches the orders, losses and duplicates of messages among the real signal and train nodes.

python benchmarks/exhaustive.py                       the table in docs/verification.md
python benchmarks/exhaustive.py --bugs                each planted bug, and how it is found
python benchmarks/exhaustive.py diamond --losses 1    one railway, with other bounds
"""

import argparse
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

from exhaustive.cases import BUGS, RAILWAYS, search
from exhaustive.search import Bounds

SMALL = ("junction", "diamond", "head-to-head")
TABLE = [
    *((railway, Bounds(losses=1)) for railway in SMALL),
    *((railway, Bounds(renewals=1, delays=1)) for railway in SMALL),
    *((railway, Bounds(losses=2, delays=0)) for railway in SMALL),
    ("passing-loop", Bounds(losses=1, delays=0)),
    ("passing-loop", Bounds(delays=1)),
]


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def verify(cases):
    row("railway", "delays", "losses", "renewals", "states", "transitions", "node states", "CPU, s")
    row(*["---"] * 8)
    for railway, bounds in cases:
        began_s = time.process_time()
        outcome = search(railway, bounds)
        delays = "any" if bounds.delays is None else bounds.delays
        counts = (f"{count:,}" for count in outcome[:3])
        row(railway, delays, *bounds[:2], *counts, round(time.process_time() - began_s))
        if outcome.violation:
            print(*outcome.trace, outcome.violation, sep="\n")
            return False
    return True


def find_bugs():
    row("planted bug", "railway", "found as", "states", "steps")
    row(*["---"] * 5)
    outcomes = {name: bug.search() for name, bug in BUGS.items()}
    for name, outcome in outcomes.items():
        found = outcome.violation or "NOT FOUND"
        row(name, BUGS[name].railway, found, f"{outcome.states:,}", len(outcome.trace))
    return all(outcome.violation for outcome in outcomes.values())


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("railways", nargs="*", help=", ".join(RAILWAYS))
    parser.add_argument("--losses", type=int, default=0)
    parser.add_argument("--renewals", type=int, default=0)
    parser.add_argument("--delays", type=int, help="with none given, every order is searched")
    parser.add_argument("--bugs", action="store_true")
    given = parser.parse_args()
    if unknown := set(given.railways) - RAILWAYS.keys():
        parser.error(f"there is no railway {min(unknown)!r}")
    bounds = Bounds(given.losses, given.renewals, given.delays)
    cases = [(railway, bounds) for railway in given.railways] or TABLE
    return 0 if (find_bugs() if given.bugs else verify(cases)) else 1


if __name__ == "__main__":
    sys.exit(main())

"""Plants one safety bug at a time in the nodes, and sees the referee catch it in a campaign.

    python benchmarks/planted_bugs.py [NAME...]

Each campaign runs generated traffic on a small line, with random faults of the kinds that bear on
the bug. It starts at the seed that is known to catch it, and goes on to later ones if that no
longer does. A catch is a violation other than a deadlock or an exception, in a run that has none up
to the same instant without the bug.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unittest.mock import patch

from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_core.scenario.model import RandomFaults
from idisra_core.site import Block
from idisra_nodes.autodriver import agent as autodriver
from idisra_nodes.level_crossing.approach import Approach
from idisra_nodes.level_crossing.barriers import Barriers
from idisra_nodes.protection import agent as protection
from idisra_nodes.protection.profiles import SpeedProfile
from idisra_nodes.signal.field import Field
from idisra_nodes.signal.hazards import Hazards
from idisra_nodes.signal.ledger import Ledger
from idisra_nodes.signal.rails import Rails
from idisra_nodes.train import following
from idisra_nodes.train.whereabouts import Whereabouts
from idisra_sim.referee.findings import Finding

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))
import lines

TRAINS = 3
DURATION_S = 400.0
LINES = {
    "plain": lines.plain_line,
    "long": lambda: lines.plain_line(2, 3000.0),
    "loop": lambda: lines.single_track(between_m=1500.0),
    "junction": lambda: lines.converging_junction(1500.0),
    "crossing": lambda: lines.level_crossing(2),
}


class Hunt(NamedTuple):
    line: str
    faults: str
    seed: int
    block: Block = Block.FIXED
    per_train_hour: float = 40.0


class Bug(NamedTuple):
    what: str
    patches: list[AbstractContextManager[Any]]
    hunt: Hunt


def wrapping(owner: Any, name: str, wrong: Callable[..., Any]) -> AbstractContextManager[Any]:
    """`wrong` gets the right function, and then its arguments."""
    right = getattr(owner, name)
    return patch.object(owner, name, lambda *arguments: wrong(right, *arguments))


def release_on_time_out(settle: Any, ledger: Ledger, now_s: float) -> Any:
    freed = vars(ledger).setdefault("freed", set())
    for hold in [each for each in ledger.holds.values() if now_s - each.heard_s > 20.0]:
        freed.update(use.section for use in ledger.holds.pop(hold.key).sections())
    ledger._field.occupied -= freed
    return settle(ledger, now_s)


def without_bound(read_fix: Any, *arguments: Any) -> Any:
    fix = read_fix(*arguments)
    return fix and fix._replace(bound_m=0.0)


def rear_at_the_front(prove_rear: Any, where: Whereabouts) -> None:
    prove_rear(where)
    where.rear = where.rear._replace(safe_m=max(where.rear.safe_m, where.front_m - where.bound_m))


def nothing(*_: Any) -> Iterator[Any]:
    return iter(())


def on_time(hear: Any, rails: Rails, echo: Any) -> None:
    echo.ages_s = [60.0] * len(echo.sections)
    hear(rails, echo)


BUGS = {
    "point_check": Bug(
        "a route is given without its points being detected",
        [patch.multiple(Field, lies=lambda *_: True, failed=lambda *_: False)],
        Hunt("loop", "stuck_point", seed=0),
    ),
    "conflict": Bug(
        "an owner overlooks the claims of other trains",
        [patch.multiple(Ledger, _booking_obstacles=nothing, _locking_obstacles=nothing)],
        Hunt("junction", "message_delay", seed=0),
    ),
    "road": Bug(
        "barriers rise when the front of a train has passed",
        [patch.object(Approach, "clear", property(lambda it: it.claim.safe_front_m > it.last_m))],
        Hunt("crossing", "parting", seed=0),
    ),
    "barriers": Bug(
        "barriers count as down once they have been ordered down",
        [patch.object(Barriers, "proved_down", property(lambda it: it.lowering_for_s > 6.0))],
        Hunt("crossing", "stuck_barrier", seed=0),
    ),
    "crack": Bug(
        "a rail pulse counts as sound however late it comes",
        [wrapping(Rails, "on_echo", on_time)],
        Hunt("plain", "broken_rail", seed=2),
    ),
    "leader": Bug(
        "a follower forgets the train ahead in moving block",
        [patch.object(following, "limit_behind", lambda *_: 1e6)],
        Hunt("long", "false_occupancy", seed=2, block=Block.RELATIVE),
    ),
    "rear": Bug(
        "the front of a train is used for its safe rear",
        [wrapping(Whereabouts, "_prove_rear", rear_at_the_front)],
        Hunt("plain", "parting", seed=0, block=Block.ABSOLUTE),
    ),
    "estimate": Bug(
        "the estimate is used for the safe front",
        [wrapping(module, "read_fix", without_bound) for module in (protection, autodriver)],
        Hunt("loop", "gnss_outage", seed=2, per_train_hour=300.0),
    ),
    "fire": Bug(
        "a fire limits the speed and closes nothing",
        [wrapping(Hazards, "_tell_owner", lambda tell, *its: tell(*its[:-1], its[-1] or 15.0))],
        Hunt("demo", "fire", seed=0),
    ),
    "slower": Bug(
        "a train does not brake for a lower limit until it is there",
        [patch.object(SpeedProfile, "drops", lambda *_: [])],
        Hunt("demo", "driver", seed=0),
    ),
    "time_out": Bug(
        "a train's track counts as free once it has been silent for 20 s",
        [wrapping(Ledger, "settle", release_on_time_out)],
        Hunt("plain", "partition", seed=3),
    ),
}


def first_violation(hunt: Hunt, seed: int, until_s: float = inf) -> Finding | None:
    with TemporaryDirectory() as folder:
        make = LINES.get(hunt.line)
        what = str(lines.save(make(), Path(folder, "line.yaml"))) if make else hunt.line
        setup = load_setup(RunOptions(what, TRAINS, DURATION_S, seed, hunt.block))
    faults = RandomFaults(hunt.per_train_hour, tuple(hunt.faults.split(",")))
    run = VirtualRun(replace(setup, scenario=replace(setup.scenario, random_faults=faults)))
    simulator = run.simulator
    violations = simulator.referee.findings.violations
    while not (violations or simulator.finished or simulator.elapsed_s > until_s):
        run.advance(1.0)
    return violations[0] if violations else None


def catch(bug: Bug, seeds: int) -> str:
    for seed in range(bug.hunt.seed, bug.hunt.seed + seeds):
        with ExitStack() as planted:
            for each in bug.patches:
                planted.enter_context(each)
            found = first_violation(bug.hunt, seed)
        is_unsafe = found and found.rule not in ("deadlock", "exception")
        if found and is_unsafe and not first_violation(bug.hunt, seed, found.time_s):
            return f"seed {seed}, {found}"
    return ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BUGS))
    parser.add_argument("--seeds", type=int, default=20, help="the most to try for each bug")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BUGS):
        parser.error(f"there is no bug {min(unknown)!r}")
    missed = 0
    for name in arguments.names or BUGS:
        caught = catch(BUGS[name], arguments.seeds)
        missed += not caught
        print(f"{name}: {BUGS[name].what}\n  {caught or 'NOT CAUGHT'}", flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())

"""From the command line's options to everything that a host needs for a run.

setup = load_setup(RunOptions("demo"))            # It gives the same result in each process.
...start setup.roster with setup.site, on a clock that begins at setup.start_s...
with open_record(out_dir) as record:
    simulator = setup.make_simulator(port_of_SIMULATOR, record)
    ...run until simulator.finished...
    record.write_summary(simulator.summary(wall_seconds))
"""

from dataclasses import dataclass, replace
from itertools import accumulate
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING

from idisra_bringup import _scenario_checks
from idisra_bringup.roster import make_roster, unit_addresses
from idisra_core.agent import AgentSpec, Port
from idisra_core.errors import InputError
from idisra_core.layout.derive import derive_layout
from idisra_core.layout.journeys import max_trains
from idisra_core.scenario.files import load_scenario
from idisra_core.scenario.model import MAX_DURATION_S, MAX_TRAINS, RandomFaults, Scenario
from idisra_core.site import Block, Site
from idisra_core.yaml_file import suggestion
from idisra_sim.faults.registry import KINDS
from idisra_sim.simulator import Simulator
from idisra_sim.traffic import journeys_of

if TYPE_CHECKING:
    from idisra_sim.record import Record

SIMULATOR = AgentSpec("simulator", "/sim")

DEFAULT_DURATION_S = 1800.0
"""For generated traffic, which never ends by itself."""
_SIGNALS_FOR_EACH_TRAIN = 15
_DEFAULT_TRAINS = (2, 12)
_START_UP_S = 1.0


@dataclass(frozen=True)
class RunOptions:
    """WHAT, and the flags that `run`, `sim` and `campaign` share. None keeps the scenario's."""

    what: str = "demo"
    trains: int | None = None
    """Generated trains, in place of the scenario's own."""
    duration_s: float | None = None
    seed: int | None = None
    block: Block | None = None
    random_faults: bool = False
    fault_kinds: tuple[str, ...] = ()
    """Draw the random faults from these alone."""
    drain: bool = False
    keys: Path | None = None
    """A folder from `idisra keys`. Virtual time needs none, as nothing else can reach its link."""
    no_faults: bool = False
    """Leave out the scenario's own faults, timed and random."""


@dataclass(frozen=True)
class Setup:
    scenario: Scenario
    """With the options applied."""
    site: Site
    roster: tuple[AgentSpec, ...]
    """Every node but the simulator."""
    notes: tuple[str, ...] = ()
    """Where the run will differ from what was asked, for the user to read."""

    @property
    def start_s(self) -> float:
        return self.scenario.start_s

    @property
    def seed(self) -> int:
        return self.scenario.seed

    def make_simulator(self, port: Port, record: "Record") -> Simulator:
        return Simulator(port, self.site, self.scenario, record, nodes=len(self.roster))


def load_setup(options: RunOptions) -> Setup:
    _check_options(options)
    scenario, line, document = load_scenario(options.what)
    site = Site(line, derive_layout(line), empty_until_s=scenario.start_s + _START_UP_S)
    _scenario_checks.check_trains(scenario, site, document)
    scenario = _with_options(scenario, options, len(line.signals))
    generated = scenario.traffic.trains
    if generated and not journeys_of(line, site.layout):
        cause = "no train can be generated: no track end with room for one leads to another"
        raise InputError(scenario.line_path, "", cause)
    wanted = len(scenario.trains) + generated
    units = min(wanted, _most_trains(scenario, site), generated + _most_at_once(scenario))
    site = replace(site, block=scenario.block, units=unit_addresses(units))
    if options.keys:
        from idisra_core.keys import KeyFolder

        site = replace(site, keyrings=KeyFolder(options.keys))
    _scenario_checks.check_faults(scenario, site, document)
    parameters = _scenario_checks.checked_parameters(scenario, site, document)
    notes = [f"At most {units} trains run at once, since more could deadlock on this line."]
    return Setup(
        replace(scenario, parameters=parameters),
        site,
        make_roster(line, site.units, parameters),
        tuple(notes) if units < generated else (),
    )


def _check_options(options: RunOptions) -> None:
    if options.trains is not None and not 0 <= options.trains <= MAX_TRAINS:
        raise InputError("--trains", "", f"should be from 0 to {MAX_TRAINS}")
    duration_s = options.duration_s
    if duration_s is not None and not (isfinite(duration_s) and 0.0 < duration_s <= MAX_DURATION_S):
        raise InputError("--duration", "", "should be above 0 seconds, and at most a year")
    for kind in options.fault_kinds:
        if kind not in KINDS:
            cause = f"{kind!r} is not 'random', 'none' or a kind of fault"
            raise InputError("--faults", "", cause + suggestion(kind, [*KINDS, "random", "none"]))


def _with_options(scenario: Scenario, options: RunOptions, signals: int) -> Scenario:
    trains = options.trains
    if trains is None and not (scenario.trains or scenario.traffic.trains):
        trains = min(
            max(signals // _SIGNALS_FOR_EACH_TRAIN, _DEFAULT_TRAINS[0]), _DEFAULT_TRAINS[1]
        )
    if trains is not None:
        scenario = replace(scenario, trains=(), traffic=replace(scenario.traffic, trains=trains))
    if options.no_faults:
        scenario = replace(scenario, faults=(), random_faults=None)
    random_faults = scenario.random_faults
    if options.random_faults or options.fault_kinds:
        random_faults = random_faults or RandomFaults()
        random_faults = replace(random_faults, kinds=options.fault_kinds or random_faults.kinds)
    never_ends = scenario.traffic.trains or not scenario.trains
    duration_s = options.duration_s or scenario.duration_s
    return replace(
        scenario,
        duration_s=duration_s or (DEFAULT_DURATION_S if never_ends else None),
        drain=options.drain,
        seed=scenario.seed if options.seed is None else options.seed,
        block=options.block or scenario.block,
        random_faults=random_faults,
    )


def _most_trains(scenario: Scenario, site: Site) -> int:
    """As many as can never deadlock. One train alone always gets through."""
    itineraries = [train.ends for train in scenario.trains]
    types = [train.type for train in scenario.trains]
    if scenario.traffic.trains:
        itineraries += [journey.ends for journey in journeys_of(site.line, site.layout)]
        types += scenario.traffic.types
    longest_m = max((each.length_m for each in types), default=0.0)
    return max(max_trains(site.layout, itineraries, longest_m), 1)


def _most_at_once(scenario: Scenario) -> int:
    """Units for a timetable, whose trains are taken to be gone an hour after their last time."""
    changes = []
    for train in scenario.trains:
        times_s = [each for call in train.calls for each in (call.arrival_s, call.departure_s)]
        changes += [(train.start_s, 1), (max([train.start_s, *times_s]) + 3600.0, -1)]
    return max(accumulate(change for _, change in sorted(changes)), default=0)

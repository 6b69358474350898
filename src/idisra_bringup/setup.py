"""From the command line's options to everything that a host needs for a run.

setup = load_setup(RunOptions("demo"))            # in each process; it gives the same result
...start setup.roster with setup.site, on a clock that begins at setup.start_s...
with open_record(out_dir) as record:              # idisra_sim.record; None writes nothing
    simulator = setup.make_simulator(port, record)    # the port of SIMULATOR
    ...run until simulator.finished...
    summary = simulator.summary(wall_seconds)     # .passed, .describe(), .violations
    record.write_summary(summary)
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from idisra_core.agent import AgentSpec, Port
from idisra_core.site import Block, Site

if TYPE_CHECKING:
    from idisra_core.scenario.model import Scenario
    from idisra_sim.record import Record
    from idisra_sim.simulator import Simulator

SIMULATOR = AgentSpec("simulator", "/sim")


@dataclass(frozen=True)
class RunOptions:
    """WHAT, and the flags that `run`, `sim` and `campaign` share. None keeps the scenario's."""

    what: str = "demo"
    trains: int | None = None
    duration_s: float | None = None
    seed: int | None = None
    block: Block | None = None
    random_faults: bool = False


@dataclass(frozen=True)
class Setup:
    scenario: "Scenario"
    """With the options applied: it has `seed`, `rate`, `start_s`, `duration_s` and `line_path`."""
    site: Site
    roster: tuple[AgentSpec, ...]
    """Every node but the simulator."""

    @property
    def start_s(self) -> float:
        return self.scenario.start_s

    @property
    def seed(self) -> int:
        return self.scenario.seed

    def make_simulator(self, port: Port, record: "Record") -> "Simulator":
        from idisra_sim.simulator import Simulator

        return Simulator(port, self.site, self.scenario, record, nodes=len(self.roster))

"""All the rules together."""

from collections.abc import Callable

from idisra_sim.referee.findings import Findings
from idisra_sim.referee.passing import Passing
from idisra_sim.referee.progress import Progress
from idisra_sim.referee.running import Running
from idisra_sim.referee.separation import Separation
from idisra_sim.world import World


class Referee:
    def __init__(self, world: World, report: Callable[[str, str, str], None]) -> None:
        self.findings = Findings(world, report)
        self.progress = Progress(world, self.findings)
        self._rules = [rule(world, self.findings) for rule in (Separation, Running, Passing)]

    def check_step(self) -> None:
        for rule in self._rules:
            rule.check()

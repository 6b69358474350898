"""What a run came to."""

from dataclasses import dataclass

from idisra_sim.referee.findings import Finding

_LISTED_VIOLATIONS = 20


@dataclass(frozen=True)
class Summary:
    violations: list[Finding]
    deadlocks: int
    trains_started: int
    trains_arrived: int
    emergency_brakes: int
    faults_injected: int
    nodes: int
    train_seconds: float
    wall_seconds: float
    simulated_seconds: float
    train_kilometres: float
    signals_dropped: int
    unavoidable: list[Finding]
    seed: int
    block: str

    @property
    def passed(self) -> bool:
        return not self.violations

    def describe(self) -> str:
        """A few lines for the terminal."""
        lines = [
            (
                f"Simulated {self.simulated_seconds:.0f} s with {self.nodes} nodes"
                f" in {self.wall_seconds:.1f} s ({self.block} block, seed {self.seed})."
            ),
            (
                f"Trains: {self.trains_started} started, {self.trains_arrived} arrived,"
                f" {self.train_kilometres:.1f} km run, {self.emergency_brakes} emergency brakes."
            ),
        ]
        if self.faults_injected or self.signals_dropped or self.unavoidable:
            lines.append(
                f"Faults: {self.faults_injected} injected, {self.signals_dropped} signals dropped"
                f" ahead of a train, {len(self.unavoidable)} unavoidable hazards."
            )
        lines.append(f"Violations: {len(self.violations)}" if self.violations else "No violation.")
        lines += [f"  {violation}" for violation in self.violations[:_LISTED_VIOLATIONS]]
        if len(self.violations) > _LISTED_VIOLATIONS:
            lines.append(f"  and {len(self.violations) - _LISTED_VIOLATIONS} more")
        return "\n".join(lines)

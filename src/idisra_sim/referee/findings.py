"""What the referee has found."""

from collections.abc import Callable
from dataclasses import dataclass

from idisra_sim.body import STEP_S, Body
from idisra_sim.physics import GRAVITY_MPS2
from idisra_sim.world import World

_POOREST_BRAKING_MPS2 = 0.1


@dataclass(frozen=True)
class Finding:
    time_s: float
    """Since the start of the run."""
    rule: str
    subject: str
    """The train, or the node."""
    detail: str

    def __str__(self) -> str:
        return f"{self.time_s:.1f} s: {self.rule}: {self.subject} {self.detail}"


class Findings:
    """Each is kept once for its rule, subject and place, however long it lasts."""

    def __init__(self, world: World, report: Callable[[str, str, str], None]) -> None:
        self._world = world
        self._report = report
        self._seen: set[tuple[str, ...]] = set()
        self.violations: list[Finding] = []
        self.unavoidable: list[Finding] = []
        """Hazards that appeared too close ahead of a train for it to stop."""
        self.signals_dropped: list[Finding] = []
        """Signals that went back to stop too close ahead of a train, and were passed."""

    def violation(self, rule: str, subject: str, where: str, detail: str) -> None:
        self._keep(self.violations, "violation", rule, subject, where, detail)

    def hazard(self, rule: str, subject: str, where: str, detail: str, *, excused: bool) -> None:
        if excused:
            self._keep(self.unavoidable, "unavoidable", rule, subject, where, detail)
        else:
            self.violation(rule, subject, where, detail)

    def signal_dropped(self, subject: str, signal: str, detail: str) -> None:
        self._keep(self.signals_dropped, "signal_dropped", "danger_point", subject, signal, detail)

    def _keep(
        self, kept: list[Finding], event: str, rule: str, subject: str, where: str, detail: str
    ) -> None:
        if (rule, subject, where) not in self._seen:
            self._seen.add((rule, subject, where))
            kept.append(Finding(self._world.time_s - self._world.start_s, rule, subject, detail))
            self._report(event, subject, f"{rule}: {detail}")


def was_too_close(train: Body, told_s: float, at_m: float) -> bool:
    """Whether a train that was told at that time to stop could not have, short of `at_m`."""
    if not train.past or told_s >= train.past[-1].time_s:
        return True
    if told_s < train.past[0].time_s:
        return False
    then = train.past[int((told_s - train.past[0].time_s) / STEP_S)]
    brakes = train.motion.performance
    downhill_mps2 = GRAVITY_MPS2 * max(-train.gradient_permille, 0.0) / 1000.0
    braking_mps2 = max(brakes.braking_mps2 - downhill_mps2, _POOREST_BRAKING_MPS2)
    stopping_m = then.speed_mps * (brakes.brake_build_up_s + then.speed_mps / 2.0 / braking_mps2)
    return at_m <= then.front_m + stopping_m

"""Makes faults happen, and mends them: on the scenario's times, at random, and on request."""

from contextlib import suppress
from functools import partial
from math import isfinite

from idisra.srv import InjectFault, InjectFault_Request, InjectFault_Response
from idisra_core.agent import Port, Service
from idisra_core.scenario.model import FaultPlan, RandomFaults
from idisra_core.yaml_file import suggestion
from idisra_sim.faults.base import Fault, Stage, TargetError
from idisra_sim.faults.registry import KINDS

INJECT_FAULT = Service("inject_fault", InjectFault)
"""In the simulator's namespace."""

_DRAWS_FOR_A_TARGET = 20


class Injector:
    def __init__(self, port: Port, stage: Stage) -> None:
        self._port = port
        self._stage = stage
        self.injected = 0
        self.planned = 0
        """How many of the scenario's faults are still to come."""
        port.serve(INJECT_FAULT, self._on_request)

    def plan(self, plan: FaultPlan) -> None:
        self.planned += 1
        self._stage.world.at(plan.at_s, partial(self._carry_out, plan))

    def plan_random(self, faults: RandomFaults, trains: int, mended_by_s: float) -> None:
        """A Poisson stream of faults, each of which is mended in time."""
        world, random = self._stage.world, self._stage.random
        kinds, rate_per_s = list(faults.kinds or KINDS), faults.per_train_hour * trains / 3600.0

        def schedule(after_s: float) -> None:
            at_s = after_s + random.expovariate(rate_per_s)
            if at_s + 1.0 < mended_by_s:
                world.at(at_s, partial(strike, at_s))

        def strike(at_s: float) -> None:
            schedule(at_s)
            for _ in range(_DRAWS_FOR_A_TARGET):
                kind = random.choice(kinds)
                duration_s = min(random.uniform(*KINDS[kind].usual_s), mended_by_s - world.time_s)
                with suppress(TargetError):
                    self._inject(kind, KINDS[kind](), "", duration_s)
                    return

        schedule(world.time_s)

    def _carry_out(self, plan: FaultPlan) -> None:
        self.planned -= 1
        fault = KINDS[plan.kind].model_validate(plan.settings)
        try:
            self._inject(plan.kind, fault, plan.target, plan.duration_s)
        except TargetError as error:
            self._port.report("fault_skipped", plan.target, f"{plan.kind}: {error}")

    def _on_request(self, request: InjectFault_Request) -> InjectFault_Response:
        kind, duration_s = request.kind, request.duration_s
        if kind not in KINDS:
            return InjectFault_Response(detail=f"unknown kind{suggestion(kind, KINDS)}")
        if not (isfinite(duration_s) and duration_s >= 0.0):
            return InjectFault_Response(detail="the duration should be zero or more")
        try:
            target = self._inject(kind, KINDS[kind](), request.target, duration_s or None)
        except TargetError as error:
            return InjectFault_Response(detail=str(error))
        return InjectFault_Response(accepted=True, detail=target)

    def _inject(self, kind: str, fault: Fault, target: str, duration_s: float | None) -> str:
        stage, world = self._stage, self._stage.world
        if target:
            fault.check_target(stage.site, target)
        target = target or fault.choose_target(stage)
        duration_s = stage.draw(duration_s, *fault.usual_s)
        mend = fault.strike(stage, target)
        self.injected += 1
        world.faults_outstanding += 1
        self._port.report("fault_injected", target, f"{kind} for {duration_s:.0f} s")

        def finish() -> None:
            mend()
            world.faults_outstanding -= 1
            self._port.report("fault_mended", target, kind)

        world.after(duration_s, finish)
        return target

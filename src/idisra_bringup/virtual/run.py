"""A whole run in virtual time."""

import gc
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from idisra_bringup.setup import SIMULATOR, Setup
from idisra_bringup.virtual.computer_faults import ComputerFaults
from idisra_bringup.virtual.host import Failure, VirtualHost
from idisra_bringup.virtual.tap import Tap
from idisra_core.agent import Agent
from idisra_sim.faults.computers import COMPUTER_FAULT
from idisra_sim.record import Record
from idisra_sim.summary import Summary

_STRIDE_S = 0.5
_FOR_ONLOOKERS_ONLY = {
    "receiver": {"standard_topics": False},
    "fusion": {"publish_odometry": False},
}
"""Standard ROS copies of what a node says. In virtual time only a recording could hear them."""
_YOUNG_OBJECTS = 20_000
"""Messages die by reference count, so the collector need not look as often as it would."""


class VirtualRun:
    """The roster and the simulator on one host. Tests may step it and reach into both."""

    def __init__(
        self,
        setup: Setup,
        record: Record | None = None,
        *,
        tap: Tap | None = None,
        agent_types: Mapping[str, type[Agent]] | None = None,
    ) -> None:
        self._began_s = time.perf_counter()
        self._failures_told = 0
        if not tap:  # Only a recording could see the markers.
            setup = replace(setup, roster=tuple(it for it in setup.roster if it.kind != "markers"))
        self.host = host = VirtualHost(
            setup.site, setup.start_s, setup.seed, agent_types=agent_types, tap=tap
        )
        self._port = host.open_port(SIMULATOR.address, SIMULATOR.kind)
        self.simulator = setup.make_simulator(self._port, record or Record())
        faults = ComputerFaults(host, setup.roster)
        self._port.subscribe(COMPUTER_FAULT, SIMULATOR.address, faults.obey)
        for spec in setup.roster:
            unheard = {} if tap else _FOR_ONLOOKERS_ONLY.get(spec.kind, {})
            host.add(replace(spec, parameters={**unheard, **spec.parameters}))

    def advance(self, duration_s: float) -> None:
        """An agent's exception is a violation. The simulator's own is raised."""
        self.host.run_until(self.host.now_s + duration_s)
        for failure in self.host.failures[self._failures_told :]:
            self._failures_told += 1
            if failure.node == SIMULATOR.node:
                raise failure.error
            findings = self.simulator.referee.findings
            findings.violation("exception", failure.node, "", _describe(failure))

    def finish(self, on_progress: Callable[["VirtualRun"], None] | None = None) -> Summary:
        thresholds = gc.get_threshold()
        gc.set_threshold(_YOUNG_OBJECTS)
        gc.freeze()  # The line and the nodes are there to stay, and a large one is slow to walk.
        try:
            while not self.simulator.finished:
                self.advance(_STRIDE_S)
                if on_progress:
                    on_progress(self)
        finally:
            gc.unfreeze()
            gc.set_threshold(*thresholds)
        self.advance(0.0)
        return self.simulator.summary(time.perf_counter() - self._began_s)


def _describe(failure: Failure) -> str:
    error = failure.error
    frames = traceback.extract_tb(error.__traceback__)[-3:]
    places = [f"{'/'.join(Path(each.filename).parts[-2:])}:{each.lineno}" for each in frames]
    return f"raised {type(error).__name__}: {error} ({' > '.join(places)})"

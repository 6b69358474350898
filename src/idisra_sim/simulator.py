"""The simulator's node: all of a railway's hardware, stepped each half second, and its referee."""

from math import inf
from random import Random

from idisra.msg import Event
from idisra_core.agent import Port
from idisra_core.channels import EVENTS
from idisra_core.scenario.model import Scenario
from idisra_core.site import Site
from idisra_core.stamps import to_stamp
from idisra_sim.body import STEP_S
from idisra_sim.crew import Crew
from idisra_sim.depot import Depot
from idisra_sim.discovery import Discovery
from idisra_sim.faults.base import Stage
from idisra_sim.faults.computers import COMPUTER_FAULT
from idisra_sim.faults.injector import Injector
from idisra_sim.field.barriers import Barriers
from idisra_sim.field.rails import Rails
from idisra_sim.field.sensors import Instruments
from idisra_sim.field.signals import SignalHardware
from idisra_sim.geometry import Stretches
from idisra_sim.operator import Operator
from idisra_sim.record import Record
from idisra_sim.referee.referee import Referee
from idisra_sim.summary import Summary
from idisra_sim.trace import Trace
from idisra_sim.traffic import TrafficGenerator
from idisra_sim.vehicle import Vehicle
from idisra_sim.world import World

RANDOM_FAULTS_SHARE = 0.75
"""Random faults are all mended when this share of the duration has passed."""
RANDOM_FAULTS_S = 900.0
"""Or after this long, in a run with no duration."""

_PROGRESS_PERIOD_S = 10.0
_CLOCK_TOLERANCE_S = 1e-3


class Simulator:
    """It knows its host only through a Port, so it runs the same in virtual time and on DDS."""

    def __init__(
        self, port: Port, site: Site, scenario: Scenario, record: Record, nodes: int
    ) -> None:
        self._port = port
        self._scenario = scenario
        self._record = record
        self._nodes = nodes
        self._end_s = scenario.start_s + (scenario.duration_s or inf)
        self._train_steps = 0
        self._run_m = 0.0
        self.finished = False
        self.world = world = World(site.line, scenario.start_s)
        self.referee = Referee(world, port.report)
        self._trace = Trace(world, record.write_trace) if record.write_trace else None
        self._stage = stage = self._build_hardware(site)
        on_belief = self._trace.add_belief if self._trace else None
        self._crews = [Crew(port, world, each, self.referee, on_belief) for each in stage.vehicles]
        generator = TrafficGenerator(site, scenario, self._random("traffic"))
        self._depot = Depot(world, scenario, self._crews, generator.next_train)
        Rails(port, world, site.layout, stage.signals, self._random("rails"))
        Discovery(stage)
        Operator(port, stage, self._crews)
        self.faults = Injector(port, stage)
        self._plan_faults(site)
        world.repeat(_PROGRESS_PERIOD_S, self._check_progress)
        if record.write_event:
            port.subscribe(EVENTS, "", self._write_event)
        port.every(STEP_S, self._catch_up)

    @property
    def elapsed_s(self) -> float:
        return self.world.steps * STEP_S

    @property
    def trains_arrived(self) -> int:
        return sum(crew.arrived for crew in self._crews)

    def summary(self, wall_seconds: float) -> Summary:
        """What the run has come to. It also writes out the rest of the trace."""
        if self._trace:
            self._trace.flush()
        findings = self.referee.findings
        return Summary(
            violations=list(findings.violations),
            deadlocks=self.referee.progress.deadlocks,
            trains_started=sum(crew.started for crew in self._crews),
            trains_arrived=self.trains_arrived,
            emergency_brakes=sum(each.emergency_brakes for each in self._stage.vehicles),
            faults_injected=self.faults.injected,
            nodes=self._nodes,
            train_seconds=self._train_steps * STEP_S,
            wall_seconds=round(wall_seconds, 3),
            simulated_seconds=self.elapsed_s,
            train_kilometres=round(self._run_m / 1000.0, 3),
            signals_dropped=len(findings.signals_dropped),
            unavoidable=list(findings.unavoidable),
            seed=self._scenario.seed,
            block=self._scenario.block.value,
        )

    def _random(self, purpose: str) -> Random:
        """Each purpose has its own, so that a fault does not change which trains are generated."""
        return Random(f"{self._scenario.seed} {purpose}")

    def _build_hardware(self, site: Site) -> Stage:
        port, world, line = self._port, self.world, site.line
        tunnels = Stretches(
            (span, each.id) for each in line.tunnels.values() for span in each.spans
        )
        weather = self._random("weather")
        return Stage(
            site,
            world,
            self._random("faults"),
            SignalHardware(port, world, site.layout),
            {each.id: Barriers(port, world, each) for each in line.level_crossings.values()},
            {each.id: Instruments(port, world, each, weather) for each in line.sensors.values()},
            [Vehicle(port, world, unit, tunnels, self._random(unit)) for unit in site.units],
            port.publisher(COMPUTER_FAULT, port.address),
        )

    def _plan_faults(self, site: Site) -> None:
        scenario = self._scenario
        for plan in scenario.faults:
            self.faults.plan(plan)
        if scenario.random_faults:
            duration_s = scenario.duration_s
            until_s = RANDOM_FAULTS_SHARE * duration_s if duration_s else RANDOM_FAULTS_S
            trains = max(len(site.units), 1)
            self.faults.plan_random(scenario.random_faults, trains, scenario.start_s + until_s)

    def _catch_up(self) -> None:
        """On DDS a timer can be late. The steps keep their length and their times even so."""
        until_s = self._port.now() + _CLOCK_TOLERANCE_S
        while not self.finished and self.world.time_s + STEP_S <= until_s:
            self._step()

    def _step(self) -> None:
        world, vehicles = self.world, self._stage.vehicles
        for vehicle in vehicles:
            vehicle.apply_controls()
        world.step()
        self.referee.check_step()
        stamp, is_whole_second = to_stamp(world.time_s), not world.steps % 2
        for vehicle in vehicles:
            if train := vehicle.body:
                self._train_steps += 1
                self._run_m += abs(train.moved_m)
                vehicle.measure(stamp, is_whole_second)
        if is_whole_second and self._trace:
            self._trace.add_truth()
        if not is_whole_second:  # So that no row of the trace is for an instant with two fronts.
            for crew in self._crews:
                crew.act()
            self._depot.dispatch()
        world.do_what_is_due()
        self._stage.signals.step()
        for vehicle in vehicles:
            vehicle.tell_state(stamp, is_whole_second)
        self._finish_if_due()

    def _check_progress(self) -> None:
        self.referee.progress.check([c.plan for c in self._crews if c.plan and c.is_waiting])

    def _finish_if_due(self) -> None:
        world, progress = self.world, self.referee.progress
        is_over = world.time_s >= self._end_s
        if is_over and self._scenario.drain:
            self._depot.close()
        if is_over and not self._scenario.drain:
            self.finished = True
        elif is_over or self._end_s == inf:
            is_calm = not (self.faults.planned or world.faults_outstanding)
            self.finished = bool(progress.deadlocks) or (is_calm and self._depot.is_done)
        if self.finished:
            progress.check_end()

    def _write_event(self, event: Event) -> None:
        if self._record.write_event:
            time_s = round(self._port.now() - self.world.start_s, 3)
            self._record.write_event((time_s, event.node, event.event, event.subject, event.detail))

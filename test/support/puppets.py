"""The simulator with no agents: the test works the hardware itself, safely or not."""

from pathlib import Path

from bench import START_S, Bench
from idisra.msg import FieldCommand, TrackSpan, TractionCommand, TrainStatus
from idisra_bringup.roster import unit_addresses
from idisra_core import channels
from idisra_core.layout.derive import derive_layout
from idisra_core.layout.planner import parse_end
from idisra_core.scenario.model import STANDARD_TYPES, Scenario, TrainPlan
from idisra_core.site import Site
from idisra_sim.record import Record
from idisra_sim.simulator import Simulator


def plan(number, *ends, calls=()):
    return TrainPlan(
        number, STANDARD_TYPES["regional"], tuple(map(parse_end, ends)), START_S, calls
    )


class Puppet:
    """A unit that holds `speed_mps`, or brakes when that is zero, whatever lies ahead."""

    def __init__(self, railway, unit):
        self._railway = railway
        self.unit = unit
        self.speed_mps = 0.0
        self.silent = False
        self.body = None
        railway.every(0.5, self._drive)

    def say(self, state, **fields):
        status = TrainStatus(element=self.unit, duty=1, state=state, **fields)
        self._railway.publish(channels.TRAIN_STATUS, channels.TRAINS, status)

    def enter(self, *berth):
        spans = [TrackSpan(track=track, from_m=float(a), to_m=float(b)) for track, a, b in berth]
        self.say(TrainStatus.ENTERING, berth=spans)
        self._railway.advance(1.0)
        self.body = self._railway.simulator.world.bodies[-1]
        self.say(TrainStatus.RUNNING)
        return self

    def run_to(self, front_m, speed_mps):
        self.speed_mps = speed_mps
        self._railway.advance_until(lambda: self.body.front_m >= front_m, 2000.0)

    def _drive(self):
        if self.body and not self.silent:
            command = TractionCommand(
                traction=float(self.body.motion.speed_mps < self.speed_mps),
                service_brake=float(not self.speed_mps),
            )
            self._railway.publish(channels.TRACTION_COMMAND, self.unit, command)


class Railway(Bench):
    def __init__(self, line, *trains, record=None, cleared=True, **scenario):
        super().__init__(Site(line, derive_layout(line), units=unit_addresses(len(trains))))
        scenario = Scenario(Path("made.yaml"), START_S, trains=trains, **scenario)
        port = self.host.open_port("/sim", "simulator")
        self.simulator = Simulator(port, self.site, scenario, record or Record(), nodes=0)
        self.findings = self.simulator.referee.findings
        self.trains = [Puppet(self, unit) for unit in self.site.units]
        self.cleared = set(line.signals) if cleared else set()
        self.every(5.0, self._repeat_aspects)
        self._repeat_aspects()
        self.advance(1.0)

    @property
    def broken_rules(self):
        return [violation.rule for violation in self.findings.violations]

    def show(self, signal, aspect):
        address = self.site.line.signals[signal].address
        self._command(FieldCommand(element=address, aspect=aspect))

    def drop(self, signal):
        self.cleared.discard(signal)
        self.show(signal, FieldCommand.STOP)

    def owner_of(self, point):
        layout = self.site.layout
        return layout.sections[layout.point_sections[point]].owner

    def throw(self, point, position):
        owner, aspect = self.owner_of(point), FieldCommand.PROCEED
        self._command(
            FieldCommand(element=owner, aspect=aspect, points=[point], positions=[position])
        )

    def watch(self, channel, address):
        return self.collect(channel, channels.area_of(address), address)

    def _repeat_aspects(self):
        for signal in sorted(self.cleared):
            self.show(signal, FieldCommand.PROCEED)

    def _command(self, command):
        self.publish(channels.FIELD_COMMAND, channels.area_of(command.element), command)

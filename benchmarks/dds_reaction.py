"""Time from a sensor's alarm to the brake command on DDS, beside bare rclpy in the same run.

python benchmarks/dds_reaction.py LINE [--trains 12] [--alarms 100]

The line gets a sensor every 125 m. This process plays the sensors, the brakes and the operator. It
reports a fire just ahead of a moving train, and times the way through the sensor's signal, the
section's owner, the route's signal, the train and its protection. Then it reopens the track.
Between alarms it sends a message over four hops in three bare rclpy processes. Each train needs
time to get going again, so it takes about ten minutes.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import rclpy
import yaml
from rclpy.experimental import EventsExecutor
from rclpy.signals import SignalHandlerOptions

from idisra.msg import Command, ControlStatus, SensorReport, TractionCommand, TrainStatus
from idisra.srv import GiveCommand_Request, GiveCommand_Response
from idisra_bringup.plan import Deployment, make_plan
from idisra_bringup.ros.clock import Follower
from idisra_bringup.ros.host import RosHost
from idisra_bringup.ros.process import prepared
from idisra_bringup.ros.supervisor import Supervisor
from idisra_bringup.roster import link_addresses
from idisra_bringup.setup import RunOptions, load_setup
from idisra_core.agent import AgentSpec, Channel, Port
from idisra_core.channels import CENTRE, TRACTION_COMMAND, TRAIN_STATUS, TRAINS
from idisra_core.control.terms import CONTROL_STATUS
from idisra_core.keys import make_keys
from idisra_core.line.files import line_text, load_line, shipped_line
from idisra_core.line.model import Sensor
from idisra_core.link import Link
from idisra_core.services import COMMAND
from idisra_core.site import Site
from idisra_core.stamps import from_stamp
from idisra_core.yaml_file import parse_yaml
from idisra_nodes.sensor.chain import REPORT_S, signal_of

_HOPS = [Channel(f"hop_{number}", SensorReport) for number in range(4)]
_BARE = "/bare"
_PAUSE_S = 0.37  # Out of step with the nodes' own cycles.
_MISSED_AFTER_S = 3.0
_MOVING_MPS = 3.0
_AHEAD_S = (1.0, 3.0)
_SENSORS_APART_M = 125
_REOPEN_AGAIN_S = 5.0


class _Probe:
    def __init__(self, port: Port, site: Site) -> None:
        self.reactions_s: list[float] = []
        self.bare_s: list[float] = []
        self.missed = 0
        self._port = port
        self._sensors = site.line.sensors.values()
        self._links = {it.id: Link(port, site, it.address) for it in self._sensors}
        self._trains: dict[str, TrainStatus] = {}
        self._pulling: set[str] = set()
        self._alarm: tuple[str, Sensor, float] | None = None
        self._reopened_s: dict[str, float] = {}
        self._pinged_s = 0.0
        self._ping = port.publisher(_HOPS[0], _BARE)
        port.subscribe(_HOPS[-1], _BARE, self._on_pong)
        port.subscribe(TRAIN_STATUS, TRAINS, lambda it: self._trains.update({it.element: it}))
        port.subscribe(CONTROL_STATUS, CENTRE, self._reopen)
        for unit in site.units:
            port.subscribe(TRACTION_COMMAND, unit, partial(self._on_command, unit))
        for turn, sensor in enumerate(self._sensors):
            port.after(REPORT_S * turn / len(self._sensors), partial(self._keep_reporting, sensor))
            self._report(sensor)  # So that no alarm waits for discovery.

    def ping(self) -> None:
        self._pinged_s = time.perf_counter()
        self._ping(SensorReport())

    def alarm(self) -> None:
        if self._alarm and time.perf_counter() - self._alarm[2] > _MISSED_AFTER_S:
            self.missed += 1
            self._end_alarm()
        for train in self._trains.values() if not self._alarm else ():
            if train.element in self._pulling and (sensor := self._too_near_to_pass(train)):
                self._alarm = train.element, sensor, time.perf_counter()
                self._report(sensor, conditions=["fire"])
                return

    def _too_near_to_pass(self, train: TrainStatus) -> Sensor | None:
        """A sensor whose fire the train would have to brake for at once."""
        age_s = self._port.now() - from_stamp(train.stamp)
        for sensor in self._sensors if train.speed_mps > _MOVING_MPS else ():
            if sensor.place.track == train.track:
                ahead_m = (sensor.place.offset_m - train.offset_m) * train.direction
                if _AHEAD_S[0] < ahead_m / train.speed_mps - age_s < _AHEAD_S[1]:
                    return sensor
        return None

    def _on_pong(self, _: SensorReport) -> None:
        self.bare_s.append(time.perf_counter() - self._pinged_s)

    def _on_command(self, unit: str, command: TractionCommand) -> None:
        is_braking = command.emergency_brake or command.service_brake == 1.0
        (self._pulling.discard if is_braking else self._pulling.add)(unit)
        if is_braking and self._alarm and self._alarm[0] == unit:
            self.reactions_s.append(time.perf_counter() - self._alarm[2])
            self._end_alarm()

    def _end_alarm(self) -> None:
        self._report(self._alarm[1], ended=["fire"])
        self._alarm = None

    def _keep_reporting(self, sensor: Sensor) -> None:
        self._port.every(REPORT_S, partial(self._report, sensor))

    def _report(self, sensor: Sensor, **news: list[str]) -> None:
        report = SensorReport(origin=sensor.address, made_s=time.time(), working=True, **news)
        self._links[sensor.id].send(signal_of(sensor.address), report)

    def _reopen(self, status: ControlStatus) -> None:
        def give(command: Command, response: GiveCommand_Response | None = None) -> None:
            if not response or response.confirmation:
                code = response.confirmation if response else ""
                request = GiveCommand_Request(command=command, confirmation=code)
                self._port.call(COMMAND, CENTRE, request, partial(give, command))

        for closure in status.standing:
            if closure.name == "take_possession" and self._is_due(closure.subject):
                name, subject = "open_section", closure.subject
                give(Command(name=name, subject=subject, given_by="benchmark", role="operator"))

    def _is_due(self, section: str) -> bool:
        now_s = self._port.now()
        if now_s - self._reopened_s.get(section, 0.0) < _REOPEN_AGAIN_S:
            return False
        self._reopened_s[section] = now_s
        return True


def _with_sensors(line: str, folder: Path) -> str:
    """The real lines have none."""
    path = Path(line) if Path(line).exists() else shipped_line(line)
    model, content = load_line(path), parse_yaml(line_text(path), path).data
    content["sensors"] = {
        f"{track.id}_{offset_m}": {"track": track.id, "offset_m": offset_m}
        for track in model.tracks.values()
        if not track.siding
        for offset_m in range(_SENSORS_APART_M // 2, int(track.length_m), _SENSORS_APART_M)
    }
    (folder / "line.yaml").write_text(yaml.safe_dump(content), encoding="utf-8")
    return str(folder / "line.yaml")


def _relay(hops: list[int]) -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    executor, parent = EventsExecutor(), os.getppid()
    nodes = [rclpy.create_node(f"relay_{hop}") for hop in hops]
    for hop, node in zip(hops, nodes, strict=True):
        onward = node.create_publisher(SensorReport, _HOPS[hop + 1].topic(_BARE), 10)
        node.create_subscription(
            SensorReport, _HOPS[hop].topic(_BARE), lambda it, to=onward: to.publish(it), 10
        )
        executor.add_node(node)
    while os.getppid() == parent:
        executor.spin_until_future_complete(rclpy.Future(), 1.0)


def _describe(name: str, times_s: list[float]) -> float:
    median_ms, p99_ms = (
        1e3 * statistics.quantiles(times_s, n=100, method="inclusive")[it] for it in (49, 98)
    )
    print(f"{name}: median {median_ms:.2f} ms, 99th percentile {p99_ms:.2f} ms, of {len(times_s)}")
    return median_ms


def _cpu_ticks() -> list[int]:
    """The last is the time that was stolen from a virtual machine."""
    return [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]


def _measure(line: str, trains: int, alarms: int, folder: Path) -> None:
    setup = load_setup(RunOptions(_with_sensors(line, folder), trains=trains, duration_s=86400.0))
    make_keys(folder / "keys", link_addresses(setup.roster))
    deployment = Deployment(rate=1.0, without=["sensor"], keys=str(folder / "keys"))
    plan, probes, ticks = make_plan(setup, deployment), [], _cpu_ticks()
    with RosHost(simulated=True) as host, prepared(plan) as plan_file, ExitStack() as stack:
        node = host.make_node(AgentSpec("sensor", "/benchmark"), lean=True)
        host.add(node, lambda port: probes.append(_Probe(port, plan.setup.site)), vital=True)
        Follower(host, "/benchmark/sensor")
        supervisor = stack.enter_context(closing(Supervisor(plan, plan_file, print)))
        for hops in (["0"], ["1", "2"]):
            relay = subprocess.Popen([sys.executable, __file__, "--relay", *hops])
            stack.callback(stack.enter_context(relay).terminate)
        while not probes or len(probes[0].reactions_s) < alarms:
            if not supervisor.poll() or (probes and probes[0].missed > alarms):
                sys.exit("the run has ended, or its trains do not react")
            for act in (_Probe.ping, _Probe.alarm):
                host.spin(_PAUSE_S)
                if probes:
                    act(probes[0])
                    print(f"{len(probes[0].reactions_s)} alarms", end="\r", file=sys.stderr)
    ratio = _describe("alarm to brake", probes[0].reactions_s) / _describe(
        "bare rclpy", probes[0].bare_s
    )
    print(f"ratio of medians {ratio:.1f}; {probes[0].missed} alarms brought no brake command")
    ticks = [now - then for now, then in zip(_cpu_ticks(), ticks, strict=True)]
    print(f"{os.cpu_count()} cores; a hypervisor took {ticks[-1] / sum(ticks):.1%} of their time")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("line", nargs="?", default="demo")
    parser.add_argument("--trains", type=int, default=12)
    parser.add_argument("--alarms", type=int, default=100)
    parser.add_argument("--relay", type=int, nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.relay:
        _relay(options.relay)
    else:
        with tempfile.TemporaryDirectory() as folder:
            _measure(options.line, options.trains, options.alarms, Path(folder))

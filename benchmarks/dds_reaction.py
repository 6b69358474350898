"""Time from a sensor's alarm to the brake command on DDS, beside bare rclpy in the same run.

python benchmarks/dds_reaction.py LINE [--trains 12] [--alarms 200]

This process plays the sensor and the brake. It closes the track just ahead of a moving train,
and times the way through the section's owner, the route's signal, the train and its protection.
Between alarms it sends a message over four hops in three bare rclpy processes.
"""

import argparse
import math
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
from rclpy.experimental import EventsExecutor
from rclpy.signals import SignalHandlerOptions

from idisra.msg import Restriction, TrackSpan, TractionCommand, TrainStatus
from idisra_bringup.plan import Deployment, make_plan
from idisra_bringup.ros.clock import Follower
from idisra_bringup.ros.host import RosHost
from idisra_bringup.ros.process import prepared
from idisra_bringup.ros.supervisor import Supervisor
from idisra_bringup.roster import link_addresses
from idisra_bringup.setup import RunOptions, load_setup
from idisra_core.agent import AgentSpec, Channel, Port
from idisra_core.channels import TRACTION_COMMAND, TRAIN_STATUS, TRAINS, area_of
from idisra_core.keys import make_keys
from idisra_core.link import Link
from idisra_core.site import Site

_HOPS = [Channel(f"hop_{number}", Restriction) for number in range(4)]
_BARE = "/bare"
_PAUSE_S = 0.37  # Out of step with the nodes' own cycles.
_MISSED_AFTER_S = 3.0
_MOVING_MPS = 4.0
_AHEAD_S = 1.5


class _Probe:
    def __init__(self, port: Port, site: Site) -> None:
        self.reactions_s: list[float] = []
        self.bare_s: list[float] = []
        self.missed = 0
        self._site = site
        # Under each station's name and keys, since a real line need not have sensors.
        stations = site.line.stations.values()
        self._links = {it.address: Link(port, site, it.address) for it in stations}
        self._trains: dict[str, TrainStatus] = {}
        self._pulling: set[str] = set()
        self._alarm: tuple[str, str, float] | None = None
        self._pinged_s = 0.0
        self._ping = port.publisher(_HOPS[0], _BARE)
        port.subscribe(_HOPS[-1], _BARE, self._on_pong)
        port.subscribe(TRAIN_STATUS, TRAINS, lambda it: self._trains.update({it.element: it}))
        for unit in site.units:
            port.subscribe(TRACTION_COMMAND, unit, partial(self._on_command, unit))
        for section in site.layout.sections:  # So that no alarm waits for discovery.
            self._restrict(section, math.inf)

    def ping(self) -> None:
        self._pinged_s = time.perf_counter()
        self._ping(Restriction())

    def alarm(self) -> None:
        if self._alarm and time.perf_counter() - self._alarm[2] > _MISSED_AFTER_S:
            self.missed += 1
            self._lift()
        moving = [it for it in self._trains.values() if it.speed_mps > _MOVING_MPS]
        moving = [it for it in moving if it.element in self._pulling]
        if moving and not self._alarm:
            train = max(moving, key=lambda it: it.speed_mps)
            at_m = train.offset_m + train.direction * train.speed_mps * _AHEAD_S
            for section in self._site.layout.sections.values():
                for track, *ends_m in section.spans:
                    if track == train.track and min(ends_m) <= at_m <= max(ends_m):
                        self._alarm = train.element, section.id, time.perf_counter()
                        place = TrackSpan(track=track, from_m=at_m, to_m=at_m)
                        self._restrict(section.id, 0.0, place)
                        return

    def _on_pong(self, _: Restriction) -> None:
        self.bare_s.append(time.perf_counter() - self._pinged_s)

    def _on_command(self, unit: str, command: TractionCommand) -> None:
        is_braking = command.emergency_brake or command.service_brake > 0.0
        (self._pulling.discard if is_braking else self._pulling.add)(unit)
        if is_braking and self._alarm and self._alarm[0] == unit:
            self.reactions_s.append(time.perf_counter() - self._alarm[2])
            self._lift()

    def _lift(self) -> None:
        self._restrict(self._alarm[1], math.inf)
        self._alarm = None

    def _restrict(self, section: str, speed_mps: float, place: TrackSpan | None = None) -> None:
        owner = self._site.layout.sections[section].owner
        alarm = Restriction(
            section=section, place=place or TrackSpan(), cause="fire", speed_mps=speed_mps
        )
        self._links[area_of(owner)].send(owner, alarm)


def _relay(hops: list[int]) -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    executor, parent = EventsExecutor(), os.getppid()
    nodes = [rclpy.create_node(f"relay_{hop}") for hop in hops]
    for hop, node in zip(hops, nodes, strict=True):
        onward = node.create_publisher(Restriction, _HOPS[hop + 1].topic(_BARE), 10)
        node.create_subscription(
            Restriction, _HOPS[hop].topic(_BARE), lambda it, to=onward: to.publish(it), 10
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


def _measure(line: str, trains: int, alarms: int, keys: Path) -> None:
    setup = load_setup(RunOptions(line, trains=trains, duration_s=86400.0))
    make_keys(keys, link_addresses(setup.roster))
    plan, probes = make_plan(setup, Deployment(rate=1.0, keys=str(keys))), []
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
    ratio = _describe("alarm to brake", probes[0].reactions_s) / _describe(
        "bare rclpy", probes[0].bare_s
    )
    print(f"ratio of medians {ratio:.1f}; {probes[0].missed} alarms brought no brake command")
    print(f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("line", nargs="?", default="demo")
    parser.add_argument("--trains", type=int, default=12)
    parser.add_argument("--alarms", type=int, default=200)
    parser.add_argument("--relay", type=int, nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.relay:
        _relay(options.relay)
    else:
        with tempfile.TemporaryDirectory() as folder:
            _measure(options.line, options.trains, options.alarms, Path(folder))

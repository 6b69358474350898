"""Which node runs in which process. `idisra run` and the launch files start the same plan."""

import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from enum import StrEnum
from fnmatch import fnmatchcase
from math import ceil, isfinite
from pathlib import Path
from typing import Any

from idisra_bringup.keying import with_keys
from idisra_bringup.setup import SIMULATOR, Setup
from idisra_core.agent import AgentSpec
from idisra_core.channels import CENTRE, TRAINS, area_of
from idisra_core.errors import InputError
from idisra_core.line.model import Line

NODES_PER_PROCESS = 300
"""A process costs memory, but DDS resends a process's whole list of nodes for each new one."""
MOST_FULL_NODES = 150
"""With more nodes than this on a computer they are lean, and `ros2 param` cannot reach them."""


class Role(StrEnum):
    SIMULATOR = "simulator"
    CENTRE = "centre"
    TRACKSIDE = "trackside"
    ONBOARD = "onboard"


class World(StrEnum):
    """What is on the other side of the hardware topics, and so where time comes from."""

    SIMULATOR = "simulator"
    HARDWARE = "hardware"
    BAG = "bag"


@dataclass(frozen=True)
class Deployment:
    """How this computer takes part in a run."""

    world: World = World.SIMULATOR
    rate: float | None = None
    only: Sequence[str] = ()
    without: Sequence[str] = ()
    devices: Mapping[str, str] = field(default_factory=dict)
    """Where each real receiver's bytes come from, by the address of its node."""
    parameter_files: Sequence[Path] = ()
    out: Path | None = None
    record: Path | None = None
    keys: str = ""
    panel: str = ""

    @property
    def makes_its_keys(self) -> bool:
        """Only a whole graph can: no other computer would know them."""
        return not (self.keys or self.only or self.without)


@dataclass(frozen=True)
class Process:
    name: str
    role: Role
    nodes: tuple[AgentSpec, ...]

    @property
    def identity(self) -> str:
        """Unlike the name, it is unique among the computers of a run."""
        return self.nodes[0].node


@dataclass(frozen=True)
class Plan:
    setup: Setup
    deployment: Deployment
    processes: tuple[Process, ...]
    onlookers: tuple[str, ...] = ()
    """The nodes of the parent, for which the clock waits to start."""

    @property
    def is_simulated(self) -> bool:
        """Whether time comes from /clock."""
        return self.deployment.world is not World.HARDWARE

    @property
    def rate(self) -> float:
        return self.deployment.rate or self.setup.scenario.rate

    @property
    def is_lean(self) -> bool:
        return sum(len(process.nodes) for process in self.processes) > MOST_FULL_NODES

    @property
    def has_simulator(self) -> bool:
        return any(process.role is Role.SIMULATOR for process in self.processes)


def make_plan(setup: Setup, deployment: Deployment) -> Plan:
    if deployment.world is World.HARDWARE:
        setup = on_hardware(setup)
    nodes = [SIMULATOR, *setup.roster] if deployment.world is World.SIMULATOR else setup.roster
    chosen = _selected(nodes, deployment.only, setup.site.line) if deployment.only else nodes
    left_out = {it.node for it in _selected(nodes, deployment.without, setup.site.line)}
    chosen = [spec for spec in chosen if spec.node not in left_out]
    if not chosen:
        raise InputError(", ".join(deployment.without), "", "leaves no node to run")
    if deployment.devices and SIMULATOR in chosen:
        setup = _starting_now(setup)
    plan = Plan(setup, deployment, divide(chosen))
    _check(plan)
    if deployment.makes_its_keys:
        return plan
    setup = with_keys(setup, chosen, deployment.keys, hardware=not plan.is_simulated)
    return replace(plan, setup=setup)


def on_hardware(setup: Setup) -> Setup:
    """Nobody knows that a real line is empty."""
    return replace(setup, site=replace(setup.site, empty_until_s=None))


def role_of(spec: AgentSpec) -> Role:
    top = f"/{spec.address.split('/')[1]}"
    roles = {SIMULATOR.address: Role.SIMULATOR, CENTRE: Role.CENTRE, TRAINS: Role.ONBOARD}
    return roles.get(top, Role.TRACKSIDE)


def divide(nodes: Iterable[AgentSpec]) -> tuple[Process, ...]:
    """Few processes, each of one role. A station area or a train is never split."""
    areas: dict[Role, dict[str, list[AgentSpec]]] = {role: defaultdict(list) for role in Role}
    for spec in nodes:
        areas[role_of(spec)][area_of(spec.address)].append(spec)
    processes = []
    for role in Role:
        shares = _shares([areas[role][area] for area in sorted(areas[role])])
        for number, share in enumerate(shares, 1):
            name = f"{role}_{number}" if len(shares) > 1 else str(role)
            processes.append(Process(name, role, tuple(share)))
    return tuple(processes)


def names(texts: Iterable[str]) -> tuple[str, ...]:
    """The items of comma-separated lists."""
    return tuple(name.strip() for text in texts for name in text.split(",") if name.strip())


def parse_devices(texts: Iterable[str]) -> dict[str, str]:
    """From `unit_1=/dev/ttyACM0@115200` to the receiver's address and its source."""
    devices = {}
    for text in names(texts):
        receiver, _, source = text.partition("=")
        if not receiver or not source:
            raise InputError(text, "", "expected UNIT=SOURCE, such as unit_1=/dev/ttyACM0@115200")
        devices[receiver if receiver.startswith("/") else f"{TRAINS}/{receiver}"] = source
    return devices


def _starting_now(setup: Setup) -> Setup:
    """A real receiver tells the real time, so the scenario moves to the present."""
    scenario, site = setup.scenario, setup.site
    shift_s = int(time.time()) - scenario.start_s

    def shifted(item: Any, *fields: str, **others: object) -> Any:
        return replace(item, **{it: getattr(item, it) + shift_s for it in fields}, **others)

    trains = tuple(
        shifted(
            train,
            "start_s",
            calls=tuple(shifted(call, "arrival_s", "departure_s") for call in train.calls),
        )
        for train in scenario.trains
    )
    faults = tuple(shifted(fault, "at_s") for fault in scenario.faults)
    scenario = shifted(scenario, "start_s", trains=trains, faults=faults)
    return replace(setup, scenario=scenario, site=shifted(site, "empty_until_s"))


def _shares(areas: list[list[AgentSpec]]) -> list[list[AgentSpec]]:
    """Runs of neighbouring areas, about equal in size. At least two, to use a second core."""
    total = sum(map(len, areas))
    wanted = max(2, ceil(total / NODES_PER_PROCESS))
    shares: dict[int, list[AgentSpec]] = defaultdict(list)
    before = 0
    for area in areas:
        shares[int((before + len(area) / 2) * wanted / total)] += area
        before += len(area)
    return list(shares.values())


def _selected(nodes: Sequence[AgentSpec], wanted: Iterable[str], line: Line) -> list[AgentSpec]:
    found: set[str] = set()
    for name in wanted:
        places = _station_places(name, line) or [f"/{name.strip('/')}", f"{TRAINS}/{name}"]
        matches = {
            spec.node
            for spec in nodes
            if name in (spec.kind, role_of(spec))
            or any(fnmatchcase(f"{spec.node}/", f"{place}/*") for place in places)
        }
        if not matches:
            known = {*Role, *(it.name or it.id for it in line.stations.values())}
            known |= {text for spec in nodes for text in (spec.kind, spec.address)}
            nearest = get_close_matches(name, sorted(map(str, known)), n=1, cutoff=0.4)
            hint = f"; did you mean {nearest[0]}?" if nearest else ""
            raise InputError(name, "", f"is no node, address, station, kind or role here{hint}")
        found |= matches
    return [spec for spec in nodes if spec.node in found]


def _station_places(name: str, line: Line) -> list[str]:
    """A junction's node goes with its first station, so the stations make up the trackside."""
    firsts = {it.junction: it for it in reversed(list(line.stations.values()))}
    places = []
    for station in line.stations.values():
        if name in (station.id, station.name, station.address):
            places.append(station.address)
            if firsts[station.junction] is station:
                places.append(f"{line.junctions[station.junction].address}/junction")
    return places


def _check(plan: Plan) -> None:
    deployment = plan.deployment
    if deployment.rate is not None and not (isfinite(deployment.rate) and deployment.rate > 0.0):
        raise InputError("rate", "", f"must be a number above zero, not {deployment.rate}")
    if deployment.rate not in (None, 1.0) and (deployment.devices or not plan.is_simulated):
        raise InputError("rate", "", "must be 1 with real hardware")
    if deployment.out and not plan.has_simulator:
        raise InputError(deployment.out, "", "only the simulator writes it, and it is not started")
    receivers = {spec.address for spec in plan.setup.roster if spec.kind == "receiver"}
    if unknown := sorted(deployment.devices.keys() - receivers):
        known = f"; the first is {min(receivers)}" if receivers else ""
        raise InputError(unknown[0], "", f"is not the address of a receiver{known}")
    for path in deployment.parameter_files:
        if not path.is_file():
            raise InputError(path, "", "no such parameter file")

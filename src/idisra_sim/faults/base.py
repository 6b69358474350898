"""What a kind of fault is, and what it may reach."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from heapq import nsmallest
from random import Random
from typing import ClassVar

from idisra.msg import ComputerFault
from idisra_core.agent import Parameters
from idisra_core.line.model import Line
from idisra_core.site import Site
from idisra_core.yaml_file import suggestion
from idisra_sim.field.barriers import Barriers
from idisra_sim.field.sensors import Instruments
from idisra_sim.field.signals import SignalHardware
from idisra_sim.geometry import LatLon, distance_m
from idisra_sim.vehicle import Vehicle
from idisra_sim.world import World

Mend = Callable[[], None]

_NEAR_A_TRAIN_SHARE = 0.75
_NEAREST = 8


@dataclass(frozen=True)
class Stage:
    site: Site
    world: World
    random: Random
    signals: SignalHardware
    barriers: Mapping[str, Barriers]
    instruments: Mapping[str, Instruments]
    vehicles: Sequence[Vehicle]
    tell_host: Callable[[ComputerFault], None]

    def draw(self, given: float | None, low: float, high: float) -> float:
        return self.random.uniform(low, high) if given is None else given


class TargetError(Exception):
    """The fault has nothing to strike."""


class Fault(Parameters):
    """Its fields are what a scenario may set. One that is left out is drawn from the seed."""

    usual_s: ClassVar[tuple[float, float]] = (20.0, 120.0)
    """How long it lasts when nobody says."""
    strikes: ClassVar[str]
    """What its target is, in words."""

    @classmethod
    def targets(cls, site: Site) -> Mapping[str, LatLon]:
        """The fixed things that it can strike, and where they are."""
        return {}

    @classmethod
    def check_target(cls, site: Site, target: str, trains: Collection[str] | None = None) -> None:
        """`trains` are the numbers of all that will run, where they are known beforehand."""
        if target not in (targets := cls.targets(site)):
            raise TargetError(f"{target!r} is not {cls.strikes}{suggestion(target, targets)}")

    @classmethod
    def choose_target(cls, stage: Stage) -> str:
        """Mostly one near a train, since a fault far from any tests little."""
        if not (targets := cls.targets(stage.site)):
            raise TargetError(f"it needs {cls.strikes}, and the line has none")
        names, bodies = list(targets), stage.world.bodies
        if bodies and stage.random.random() < _NEAR_A_TRAIN_SHARE:
            front = stage.random.choice(bodies).front
            names = nsmallest(_NEAREST, names, key=lambda name: distance_m(front, targets[name]))
        return stage.random.choice(names)

    def strike(self, stage: Stage, target: str) -> Mend:
        raise NotImplementedError


def locate(line: Line, track: str, offset_m: float) -> LatLon:
    return line.tracks[track].lat_lon(offset_m)

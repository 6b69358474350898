"""A scenario as the hosts and the simulator use it. Times are Unix seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from math import nan
from pathlib import Path
from typing import Any

from idisra_core.line.model import End
from idisra_core.site import Block

DEFAULT_START_S = 1_748_851_200.0
"""Monday 2 June 2025, 08:00 UTC. A run never depends on when it is made."""
DEFAULT_DWELL_S = 30.0
MAX_DURATION_S = 366 * 86400.0
MAX_TRAINS = 10_000


class TrainClass(IntEnum):
    """Numbered as in the Duty message."""

    FREIGHT = 0
    REGIONAL = 1
    EXPRESS = 2


@dataclass(frozen=True)
class TrainType:
    train_class: TrainClass
    length_m: float
    top_speed_mps: float
    acceleration_mps2: float
    braking_mps2: float
    emergency_braking_mps2: float
    brake_build_up_s: float
    gnss: str = "dgps"


STANDARD_TYPES = {
    "regional": TrainType(TrainClass.REGIONAL, 80.0, 120 / 3.6, 0.9, 0.8, 1.1, 2.0),
    "express": TrainType(TrainClass.EXPRESS, 200.0, 160 / 3.6, 0.6, 0.7, 1.0, 2.5),
    "freight": TrainType(TrainClass.FREIGHT, 350.0, 90 / 3.6, 0.35, 0.5, 0.7, 6.0, "plain"),
}


@dataclass(frozen=True)
class Call:
    station: str
    arrival_s: float = nan
    departure_s: float = nan
    dwell_s: float = DEFAULT_DWELL_S


@dataclass(frozen=True)
class TrainPlan:
    number: str
    type: TrainType
    ends: tuple[End, ...]
    """The origin, each dead end where it reverses, and the destination."""
    start_s: float
    calls: tuple[Call, ...] = ()


@dataclass(frozen=True)
class Traffic:
    """Generated trains: this many are kept on the line, and one enters as another leaves."""

    trains: int = 0
    types: tuple[TrainType, ...] = tuple(STANDARD_TYPES.values())


@dataclass(frozen=True)
class FaultPlan:
    kind: str
    at_s: float
    duration_s: float | None = None
    """None is the kind's usual time."""
    target: str = ""
    """Empty lets the simulator choose."""
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RandomFaults:
    per_train_hour: float = 20.0
    kinds: tuple[str, ...] = ()
    """Empty is every kind."""


@dataclass(frozen=True)
class Scenario:
    line_path: Path
    start_s: float = DEFAULT_START_S
    duration_s: float | None = None
    """None runs until every train has arrived and every fault is mended."""
    drain: bool = False
    """After the duration no more trains enter, and the run goes on until all have arrived."""
    rate: float = 1.0
    """How many times real time `idisra run` goes at."""
    seed: int = 0
    block: Block = Block.FIXED
    trains: tuple[TrainPlan, ...] = ()
    traffic: Traffic = Traffic()
    faults: tuple[FaultPlan, ...] = ()
    random_faults: RandomFaults | None = None
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By kind, or by a node's full name, which goes before its kind."""

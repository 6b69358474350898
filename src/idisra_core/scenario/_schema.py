"""The scenario file, key by key. docs/scenarios.md describes it for its writers."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from idisra_core.scenario.model import DEFAULT_DWELL_S, MAX_DURATION_S, MAX_TRAINS
from idisra_core.site import Block
from idisra_core.tables.times import read_moment
from idisra_core.yaml_file import ANY_CASE, FileModel

VERSION = 1


def _seconds_after_midnight(text: Any) -> int:
    parts = re.fullmatch(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?", str(text).strip())
    if not parts:
        raise ValueError(f"should be a time of day, such as 08:15 or 08:15:30, not {text!r:.60}")
    hours, minutes, seconds = (int(part or 0) for part in parts.groups())
    return 3600 * hours + 60 * minutes + seconds


def _date_and_time(text: Any) -> datetime:
    try:
        moment = read_moment(str(text).strip()[:100])
    except ValueError:
        cause = "should be a date whose day and month are clear, such as 2025-06-02 08:00"
        raise ValueError(f"{cause}, not {text!r:.60}") from None
    if not 1981 <= moment.year <= 2036:
        raise ValueError("should be from 1981 to 2036, where both GNSS and ROS time reach")
    return moment.replace(microsecond=0)


def _plain_spaces(text: str) -> str:
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _train_number(number: str) -> str:
    if not number.strip() or not number.isprintable() or len(number) > 40:
        raise ValueError("a train's number should be 1 to 40 printable characters")
    return number


TimeOfDay = Annotated[int, BeforeValidator(_seconds_after_midnight)]
Duration = Annotated[float, Field(gt=0.0, le=MAX_DURATION_S)]
_Rate = Annotated[float, Field(ge=0.05, le=5.0)]


class TrainTypeEntry(FileModel):
    """What is left out is as in the standard type of its class."""

    train_class: Annotated[Literal["freight", "regional", "express"] | None, ANY_CASE] = Field(
        None, alias="class"
    )
    length_m: float | None = Field(None, ge=5.0, le=5000.0)
    top_speed_kmh: float | None = Field(None, ge=5.0, le=600.0)
    acceleration_mps2: _Rate | None = None
    braking_mps2: _Rate | None = None
    emergency_braking_mps2: _Rate | None = None
    brake_build_up_s: float | None = Field(None, ge=0.0, le=60.0)
    gnss: Annotated[Literal["plain", "dgps"] | None, ANY_CASE] = None


class CallEntry(FileModel):
    station: str
    arrival: TimeOfDay | None = None
    departure: TimeOfDay | None = None
    dwell_s: float = Field(DEFAULT_DWELL_S, ge=0.0, le=MAX_DURATION_S)


def _station_alone(call: Any) -> Any:
    return {"station": call} if isinstance(call, str) else call


class TrainEntry(FileModel):
    number: Annotated[str, AfterValidator(_plain_spaces), AfterValidator(_train_number)]
    type: str = "regional"
    ends: list[str] = Field(min_length=2, max_length=200)
    enters: TimeOfDay | None = None
    calls: list[Annotated[CallEntry, BeforeValidator(_station_alone)]] = Field(default_factory=list)


class TrafficEntry(FileModel):
    trains: int = Field(default=0, ge=0, le=MAX_TRAINS)
    types: list[str] = Field(default_factory=list)


class FaultEntry(FileModel):
    kind: Annotated[str, ANY_CASE]
    at: TimeOfDay
    duration_s: Duration | None = None
    target: Annotated[str, AfterValidator(_plain_spaces)] = ""
    settings: dict[str, Any] = Field(default_factory=dict)


class RandomFaultsEntry(FileModel):
    per_train_hour: float = Field(20.0, gt=0.0, le=3600.0)
    kinds: list[str] = Field(default_factory=list)


class ScenarioFile(FileModel):
    version: int
    line: str
    start: Annotated[datetime, BeforeValidator(_date_and_time)] | None = None
    duration_s: Duration | None = None
    rate: float = Field(1.0, gt=0.0, le=1000.0)
    seed: int = 0
    block: Annotated[Block, ANY_CASE] = Block.FIXED
    train_types: dict[str, TrainTypeEntry] = Field(default_factory=dict)
    trains: list[TrainEntry] = Field(default_factory=list)
    traffic: TrafficEntry = TrafficEntry()
    faults: list[FaultEntry] = Field(default_factory=list)
    random_faults: RandomFaultsEntry | None = None
    parameters: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @field_validator("version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != VERSION:
            raise ValueError(f"this release reads version {VERSION} only")
        return version

"""The line file, key by key. docs/lines.md describes it for its writers."""

from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from idisra_core.yaml_file import ANY_CASE, FileModel

VERSION = 1
MAX_SPEED_KMH = 600.0
MAX_PERMILLE = 250.0


def _printable(id: str) -> str:
    if not id.strip() or not id.isprintable() or len(id) > 200:
        raise ValueError("an id should be 1 to 200 printable characters")
    return id


def _track_id(id: str) -> str:
    if ";" in id:
        raise ValueError("a track's id cannot hold ';', which separates tracks in a trace")
    return id


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Id = Annotated[str, AfterValidator(_printable)]
Direction = Annotated[Literal["up", "down"], ANY_CASE]
Speed = Annotated[float, Field(ge=1.0, le=MAX_SPEED_KMH)]
Offset = Annotated[float, Field(ge=0.0)]
Position = tuple[
    Annotated[float, Field(ge=-90.0, le=90.0)], Annotated[float, Field(ge=-180.0, le=180.0)]
]
_Metres = Annotated[float, Field(ge=-5e6, le=5e6)]


class SpeedLimitEntry(FileModel):
    from_m: Offset = 0.0
    to_m: Offset | None = None
    speed_kmh: Speed


class GradientEntry(FileModel):
    from_m: Offset = 0.0
    permille: float = Field(ge=-MAX_PERMILLE, le=MAX_PERMILLE)


class _Named(FileModel):
    name: str = ""


class TrackEntry(_Named):
    speed_kmh: Speed | None = None
    speed_limits: list[SpeedLimitEntry] = Field(default_factory=list)
    gradients: list[GradientEntry] = Field(default_factory=list)
    kilometres: tuple[float, float] | None = None
    preferred_direction: Direction | None = None
    siding: bool = False
    lat_lon: list[Position] | None = None
    east_north_m: list[tuple[_Metres, _Metres]] | None = None

    @model_validator(mode="after")
    def _has_one_geometry(self) -> Self:
        if (self.lat_lon is None) == (self.east_north_m is None):
            raise ValueError("needs its points as either lat_lon or east_north_m")
        return self


class SwitchEntry(_Named):
    toe: str
    normal: str
    reverse: Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]
    """One end, or two for a three-way switch."""


class PathsEntry(_Named):
    paths: list[tuple[str, str]] = Field(min_length=2, max_length=32)


class PlaceEntry(FileModel):
    track: str
    offset_m: Offset


class SpanEntry(FileModel):
    track: str
    from_m: Offset = 0.0
    to_m: Offset | None = None


class SignalEntry(_Named, PlaceEntry):
    direction: Direction
    station: str | None = None
    virtual: bool = False


class PlatformEntry(_Named):
    station: str
    spans: list[SpanEntry] = Field(min_length=1)


class LevelCrossingEntry(_Named):
    station: str | None = None
    places: list[PlaceEntry] = Field(min_length=1)


class TunnelEntry(_Named):
    spans: list[SpanEntry] = Field(min_length=1)


class SensorEntry(_Named, PlaceEntry):
    signal: str | None = None
    ranges: dict[str, tuple[float, float]] = Field(default_factory=dict)


class StationEntry(_Named):
    junction: str | None = None
    lat_lon: Position | None = None
    at: PlaceEntry | None = None


class JunctionEntry(_Named):
    pass


class LineFile(FileModel):
    version: int
    name: str = ""
    credit: str = ""
    time_zone: str = "UTC"
    origin: Position | None = None
    speed_kmh: Speed | None = None
    junctions: dict[Id, JunctionEntry] = Field(default_factory=dict)
    stations: dict[Id, StationEntry] = Field(default_factory=dict)
    tracks: dict[Annotated[Id, AfterValidator(_track_id)], TrackEntry] = Field(min_length=1)
    joints: dict[Id, tuple[str, str]] = Field(default_factory=dict)
    switches: dict[Id, SwitchEntry] = Field(default_factory=dict)
    slips: dict[Id, PathsEntry] = Field(default_factory=dict)
    diamonds: dict[Id, PathsEntry] = Field(default_factory=dict)
    buffer_stops: list[str] = Field(default_factory=list)
    signals: dict[Id, SignalEntry] = Field(default_factory=dict)
    platforms: dict[Id, PlatformEntry] = Field(default_factory=dict)
    level_crossings: dict[Id, LevelCrossingEntry] = Field(default_factory=dict)
    tunnels: dict[Id, TunnelEntry] = Field(default_factory=dict)
    sensors: dict[Id, SensorEntry] = Field(default_factory=dict)

    @field_validator("time_zone")
    @classmethod
    def _is_known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (LookupError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone such as Europe/Berlin") from None
        return name

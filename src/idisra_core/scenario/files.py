"""Where scenarios come from: scenario files, the shipped ones, and bare lines."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from math import nan
from pathlib import Path
from zoneinfo import ZoneInfo

from idisra_core.errors import InputError
from idisra_core.layout.planner import parse_end
from idisra_core.line.files import is_importable, load_line, shipped_line
from idisra_core.line.model import End, Line
from idisra_core.scenario._schema import ScenarioFile, TrainEntry, TrainTypeEntry
from idisra_core.scenario.model import (
    DEFAULT_START_S,
    STANDARD_TYPES,
    Call,
    FaultPlan,
    RandomFaults,
    Scenario,
    Traffic,
    TrainPlan,
    TrainType,
)
from idisra_core.yaml_file import Location, YamlDocument, read_yaml, suggestion

_SHIPPED = Path(__file__).parent / "shipped"


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_SHIPPED.glob("*.yaml"))}


def load_scenario(what: str) -> tuple[Scenario, Line, YamlDocument]:
    """From a file's path or a shipped scenario's name. A bare line has no trains.

    The document lets later checks tell a fault by its line in the file.
    """
    path, shipped = Path(what), shipped_scenarios()
    if what in shipped and not path.is_file():
        path = shipped[what]
    elif not path.exists() and not path.suffix and path.name == what:
        cause = f"is neither a file nor a shipped scenario{suggestion(what, shipped)}"
        raise InputError(what, "", cause)
    if not is_importable(path):
        document = read_yaml(path)
        if _is_scenario(document):
            return *_Reader(document).read(), document
    return Scenario(path), load_line(path), YamlDocument(path, {})


def _is_scenario(document: YamlDocument) -> bool:
    keys = document.data if isinstance(document.data, dict) else ()
    own_keys = ScenarioFile.model_fields.keys() - {"version"}
    return "tracks" not in keys and any(key.lower() in own_keys for key in keys)


class _Reader:
    """Checks what a scenario file names against its line."""

    def __init__(self, document: YamlDocument) -> None:
        self._document = document
        self._file = file = document.validate(ScenarioFile)
        self._line_path = self._find_line()
        self._line = load_line(self._line_path)
        zone = ZoneInfo(self._line.time_zone)
        start = file.start or datetime.fromtimestamp(DEFAULT_START_S, UTC).replace(tzinfo=None)
        self._start = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
        self._types = dict(STANDARD_TYPES)
        for name, entry in file.train_types.items():
            self._types[name] = self._train_type(name, entry)

    def read(self) -> tuple[Scenario, Line]:
        file = self._file
        numbers: set[str] = set()
        for index, train in enumerate(file.trains):
            if train.number in numbers:
                raise self._document.error(("trains", index, "number"), "another train has it")
            numbers.add(train.number)
        mix = file.traffic.types or list(self._types)
        types = [
            self._known(("traffic", "types", i), name, self._types) for i, name in enumerate(mix)
        ]
        random = file.random_faults
        scenario = Scenario(
            self._line_path,
            start_s=self._start.timestamp(),
            duration_s=file.duration_s,
            rate=file.rate,
            seed=file.seed,
            block=file.block,
            trains=tuple(self._train(index, train) for index, train in enumerate(file.trains)),
            traffic=Traffic(file.traffic.trains, tuple(self._types[name] for name in types)),
            faults=tuple(
                FaultPlan(
                    fault.kind,
                    self._time_s(("faults", index, "at"), fault.at),
                    fault.duration_s,
                    fault.target,
                    fault.settings,
                )
                for index, fault in enumerate(file.faults)
            ),
            random_faults=RandomFaults(random.per_train_hour, tuple(random.kinds))
            if random
            else None,
            parameters=file.parameters,
        )
        return scenario, self._line

    def _find_line(self) -> Path:
        name = self._file.line
        path = self._document.path.parent / name
        if path.is_file():
            return path
        if path.suffix:
            raise self._document.error(("line",), f"there is no file {path}")
        try:
            return shipped_line(name)
        except InputError as error:
            raise self._document.error(("line",), f"{name!r} {error.cause}") from error

    def _train_type(self, name: str, entry: TrainTypeEntry) -> TrainType:
        standard = STANDARD_TYPES[
            entry.train_class or (name if name in STANDARD_TYPES else "regional")
        ]
        given = entry.model_dump(exclude_none=True, exclude={"train_class", "top_speed_kmh"})
        if entry.top_speed_kmh:
            given["top_speed_mps"] = entry.top_speed_kmh / 3.6
        train = replace(standard, **given)
        if train.emergency_braking_mps2 < train.braking_mps2:
            cause = f"its emergency brake, {train.emergency_braking_mps2} m/s², is the weaker one"
            raise self._document.error(("train_types", name), cause)
        return train

    def _train(self, index: int, entry: TrainEntry) -> TrainPlan:
        at = ("trains", index)
        calls = [
            Call(
                self._known((*at, "calls", i), call.station, self._line.stations),
                self._time_s((*at, "calls", i, "arrival"), call.arrival),
                self._time_s((*at, "calls", i, "departure"), call.departure),
                call.dwell_s,
            )
            for i, call in enumerate(entry.calls)
        ]
        for i, call in enumerate(calls):
            if call.departure_s < call.arrival_s:
                raise self._document.error((*at, "calls", i), "it departs before it arrives")
        has_time = entry.enters is not None
        return TrainPlan(
            entry.number,
            self._types[self._known((*at, "type"), entry.type, self._types)],
            tuple(self._end((*at, "ends", i), text) for i, text in enumerate(entry.ends)),
            self._time_s((*at, "enters"), entry.enters) if has_time else self._start.timestamp(),
            tuple(calls),
        )

    def _end(self, at: Location, text: str) -> End:
        try:
            end = parse_end(text)
        except ValueError as error:
            raise self._document.error(at, str(error)) from error
        self._known(at, end.track, self._line.tracks)
        if moves := self._line.moves(end):
            cause = f"{end} is no end of the line: {moves[0].connection} leads on from it"
            raise self._document.error(at, cause)
        return end

    def _time_s(self, at: Location, after_midnight_s: int | None) -> float:
        """A time of day on the line's clocks, counted from the midnight before the start."""
        if after_midnight_s is None:
            return nan
        midnight = self._start.replace(hour=0, minute=0, second=0)
        time_s = (midnight + timedelta(seconds=after_midnight_s)).timestamp()
        if time_s < self._start.timestamp():
            cause = f"is before the start, {self._start:%H:%M:%S}; write 24:10 for the next day's"
            raise self._document.error(at, cause)
        return time_s

    def _known(self, at: Location, name: str, known: Mapping[str, object]) -> str:
        if name not in known:
            raise self._document.error(at, f"{name!r:.60} is unknown{suggestion(name, known)}")
        return name

"""Reads any log of a vehicle's movement into a Recording, for `locate` and `defects`."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from heapq import merge
from math import nan
from pathlib import Path

from pydantic import ValidationError

from gnss_fusion.fusion.measurement import from_fix
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.recording import Epoch, Recording
from gnss_fusion.raw import observations
from gnss_fusion.receiver.fix import Fix
from gnss_fusion.receiver.logs import read_reports
from gnss_fusion.receiver.rinex_log import is_rinex
from idisra_bringup.bags.measurements import Inertial, Wheel, read_measurements
from idisra_bringup.bags.reader import is_bag
from idisra_core.errors import InputError
from idisra_core.tables import TIME, Column, Kind, TableOptions, open_table

_WHEEL_COLUMNS = (
    TIME,
    Column("speed_mps", Kind.NUMBER, ("wheel speed", "velocity", "v")),
    Column("distance_m", Kind.NUMBER, ("odometer", "wheel distance"), required=False),
)
_SAME_EPOCH_S = 0.05
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sources:
    """The files and flags that say where a vehicle went."""

    log: Path
    table_options: TableOptions = field(default_factory=TableOptions)
    nav: Sequence[Path] = ()
    base: Path | None = None
    wheel: Path | None = None
    topics: Sequence[str] = ()
    use_pseudoranges: bool = False


def checked_parameters(log: Path, **flags: tuple[str, object]) -> FusionParameters:
    """Each parameter is given with the flag that it came from, for the message."""
    try:
        return FusionParameters.model_validate({name: value for name, (_, value) in flags.items()})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            log, flags[str(first["loc"][0])][0], first["msg"].removeprefix("Value error, ")
        ) from None


def refuse_overwriting(output: Path, *inputs: Path | None) -> None:
    if output.is_file() and any(
        path and path.exists() and output.samefile(path) for path in inputs
    ):
        raise InputError(output, "", "is one of the inputs; give another name")


def read_recording(sources: Sources, parameters: FusionParameters) -> Recording:
    """From the receiver's own fixes, or from raw measurements where asked or where it has none."""
    log = sources.log
    if bool(sources.base) != bool(parameters.base_ecef_m):
        raise InputError(log, "--base", "and --base-ecef go together")
    if is_rinex(log) and not sources.nav:
        raise InputError(log, "", "RINEX holds no positions; give its orbits with --nav FILE")
    if not (sources.use_pseudoranges or sources.nav or sources.base):
        recording, has_raw = _from_fixes(sources)
        if recording.has_fix:
            return recording
        if not (has_raw and (log.is_file() or log.is_dir())):
            raise InputError(log, "", "holds no usable position")
    return _from_pseudoranges(sources, parameters)


def _from_fixes(sources: Sources) -> tuple[Recording, bool]:
    recording, has_raw = Recording(), False
    for item in _measurements(sources):
        if isinstance(item, Fix):
            height_m = nan if item.height_m is None or not item.is_usable else item.height_m
            recording.add_epoch(Epoch(item.time_s, from_fix(item), height_m))
        elif isinstance(item, Wheel):
            recording.add_wheel(item.time_s, item.speed_mps, item.distance_m)
        has_raw |= isinstance(item, observations.Epoch)
    return recording, has_raw


def _from_pseudoranges(sources: Sources, parameters: FusionParameters) -> Recording:
    from gnss_fusion.fusion.solutions import from_solution
    from gnss_fusion.raw.filter import PseudorangeFilter
    from gnss_fusion.raw.rinex import read_navigation, read_observations

    recording, solver = Recording(), PseudorangeFilter(base_ecef_m=parameters.base_ecef_m or None)
    for path in sources.nav:
        for broadcast in read_navigation(path):
            solver.add_broadcast(broadcast)
    base = read_observations(sources.base) if sources.base else iter(())
    coming, is_corrected = next(base, None), False
    for item in _measurements(sources):
        if isinstance(item, observations.Epoch):
            while coming and coming.gps_time_s <= item.gps_time_s + _SAME_EPOCH_S:
                solver.add_base_epoch(coming)
                coming = next(base, None)
            solution = solver.add_epoch(item)
            is_corrected |= solution.status == "differential"
            fix = from_solution(solution, parameters.bound_sigmas)
            recording.add_epoch(Epoch(item.time_s, fix, solution.height_m))
        elif isinstance(item, observations.Ephemeris | observations.Ionosphere):
            solver.add_broadcast(item)
        elif isinstance(item, Wheel):
            solver.add_wheel_speed(item.time_s, item.speed_mps)
            recording.add_wheel(item.time_s, item.speed_mps, item.distance_m)
        elif isinstance(item, Inertial):
            turn, force = item.turn_rate_radps, item.acceleration_mps2
            solver.add_imu(item.time_s, turn[2] if turn else nan, force[0] if force else nan)
    if not recording.laps[0].epochs:
        raise InputError(sources.log, "", "holds no raw measurements to solve")
    if not recording.has_fix:
        cause = "no epoch can be solved; give orbits of the same day with --nav FILE"
        raise InputError(sources.log, "", cause)
    if sources.base and not is_corrected:
        _log.warning("%s: shares no epoch with the log, so it was not used", sources.base)
    return recording


def _measurements(sources: Sources) -> Iterable[object]:
    items: Iterable[object]
    if is_rinex(sources.log):
        from gnss_fusion.raw.rinex import read_observations

        items = read_observations(sources.log)
    elif is_bag(sources.log):
        items = read_measurements(sources.log, sources.topics)
    else:
        items = read_reports(sources.log, sources.table_options)
    if sources.wheel is None:
        return items
    wheels = _wheels(sources.wheel, replace(sources.table_options, column=()))
    others = (item for item in items if not isinstance(item, Wheel))
    return merge(wheels, others, key=lambda item: getattr(item, "time_s", 0.0))


def _wheels(path: Path, options: TableOptions) -> Iterator[Wheel]:
    with open_table(path, _WHEEL_COLUMNS, options) as table:
        yield from (Wheel(*row.values) for row in table)

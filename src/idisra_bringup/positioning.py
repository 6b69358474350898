"""Reads any log of a vehicle's movement into a Recording, for `locate` and `defects`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from heapq import merge
from itertools import chain
from math import isnan, nan
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pydantic import ValidationError

from gnss_fusion.fusion.measurement import from_fix
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.recording import Epoch, Recording
from gnss_fusion.raw import observations
from gnss_fusion.receiver.fix import Fix
from gnss_fusion.receiver.logs import read_reports
from gnss_fusion.receiver.rinex_log import is_rinex
from idisra_bringup.bags.reader import is_bag
from idisra_core.errors import InputError
from idisra_core.tables import TIME, Column, Kind, TableOptions, open_table

if TYPE_CHECKING:
    from gnss_fusion.raw.solution import Solution

_WHEEL_COLUMNS = (
    TIME,
    Column("speed_mps", Kind.NUMBER, ("wheel speed", "velocity", "v")),
    Column("distance_m", Kind.NUMBER, ("odometer", "wheel distance"), required=False),
)


class _Wheel(NamedTuple):
    time_s: float
    speed_mps: float
    distance_m: float | None


class _Inertial(NamedTuple):
    time_s: float
    yaw_rate_radps: float
    forward_mps2: float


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


def read_recording(sources: Sources, parameters: FusionParameters, *, smooth: bool) -> Recording:
    """From the receiver's own fixes, or from raw measurements where asked or where it has none.

    `smooth` lets the pseudorange filter use hindsight too.
    """
    log = sources.log
    if bool(sources.base) != bool(parameters.base_ecef_m):
        raise InputError(log, "--base", "and --base-ecef go together")
    if not (sources.use_pseudoranges or sources.nav or sources.base or is_rinex(log)):
        recording = _from_fixes(sources)
        if recording:
            return recording

    from gnss_fusion.fusion.solutions import from_solution
    from gnss_fusion.raw.logs import solve_log

    recording, base_ecef_m = Recording(), parameters.base_ecef_m or None
    if is_bag(log) or sources.wheel:
        solutions = _solve_with_motion(sources, base_ecef_m, smooth, recording)
    else:
        solutions = solve_log(
            log, nav=sources.nav, base=sources.base, base_ecef=base_ecef_m, smooth=smooth
        )
    for solution in solutions:
        if not isnan(solution.time_s):
            fix = from_solution(solution, parameters.bound_sigmas)
            recording.add_epoch(Epoch(solution.time_s, fix, solution.height_m))
    if not recording.has_fix:
        raise InputError(log, "", "has no raw measurements that can be solved; is --nav missing?")
    return recording


def _from_fixes(sources: Sources) -> Recording | None:
    """None if the log has only raw measurements."""
    recording, has_raw = Recording(), False
    try:
        for item in _measurements(sources):
            if isinstance(item, Fix):
                height_m = nan if item.height_m is None or not item.is_usable else item.height_m
                recording.add_epoch(Epoch(item.time_s, from_fix(item), height_m))
            elif isinstance(item, _Wheel):
                recording.add_wheel(*item)
            has_raw |= isinstance(item, observations.Epoch)
    except InputError:
        from gnss_fusion.raw.logs import is_raw_log

        if recording.has_fix or not is_raw_log(sources.log):
            raise
        return None
    if not (recording.has_fix or has_raw):
        raise InputError(sources.log, "", "holds no usable position")
    return recording if recording.has_fix else None


def _solve_with_motion(
    sources: Sources, base_ecef_m: Sequence[float] | None, smooth: bool, recording: Recording
) -> Iterator["Solution"]:
    """Raw measurements with a wheel and an IMU between them. The wheel also goes on record."""
    from gnss_fusion.raw.differential import TAG_SKEW_S
    from gnss_fusion.raw.filter import PseudorangeFilter
    from gnss_fusion.raw.logs import read_broadcasts, read_records
    from gnss_fusion.raw.smoother import PseudorangeSmoother

    solver = (PseudorangeSmoother if smooth else PseudorangeFilter)(base_ecef_m=base_ecef_m)
    records = read_records(sources.base) if sources.base else ()
    base = (record for record in records if isinstance(record, observations.Epoch))
    coming = next(base, None)
    for item in chain(read_broadcasts(sources.nav), _measurements(sources)):
        if isinstance(item, observations.Epoch):
            while coming and coming.gps_time_s <= item.gps_time_s + TAG_SKEW_S:
                solver.add_base_epoch(coming)
                coming = next(base, None)
            solution = solver.add_epoch(item)
            yield from () if smooth else (solution,)
        elif isinstance(item, observations.Ephemeris | observations.Ionosphere):
            solver.add_broadcast(item)
        elif isinstance(item, _Wheel):
            solver.add_wheel_speed(item.time_s, item.speed_mps)
            recording.add_wheel(*item)
        elif isinstance(item, _Inertial):
            solver.add_imu(*item)
    if isinstance(solver, PseudorangeSmoother):
        yield from solver.smoothed()


def _measurements(sources: Sources) -> Iterable[object]:
    items: Iterable[object]
    if is_rinex(sources.log):
        from gnss_fusion.raw.rinex import read_observations

        items = read_observations(sources.log)
    elif is_bag(sources.log):
        items = _bag_measurements(sources)
    else:
        items = read_reports(sources.log, sources.table_options)
    if sources.wheel is None:
        return items
    wheels = _wheels(sources.wheel, replace(sources.table_options, column=()))
    others = (item for item in items if not isinstance(item, _Wheel))
    return merge(wheels, others, key=lambda item: getattr(item, "time_s", 0.0))


def _bag_measurements(sources: Sources) -> Iterator[object]:
    """Only a bag needs ROS's message types, which are slow to import."""
    from idisra_bringup.bags.measurements import Inertial, Wheel, read_measurements

    for item in read_measurements(sources.log, sources.topics):
        if isinstance(item, Wheel):
            yield _Wheel(item.time_s, item.speed_mps, item.distance_m)
        elif isinstance(item, Inertial):
            turn, force = item.turn_rate_radps, item.acceleration_mps2
            yield _Inertial(item.time_s, turn[2] if turn else nan, force[0] if force else nan)
        else:
            yield item


def _wheels(path: Path, options: TableOptions) -> Iterator[_Wheel]:
    with open_table(path, _WHEEL_COLUMNS, options) as table:
        yield from (_Wheel(*row.values) for row in table)

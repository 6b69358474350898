"""Solves a saved log: RINEX observations, UBX with raw measurements, or smartLoc text."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from gnss_fusion.raw import rinex, smartloc
from gnss_fusion.raw._text import Lines
from gnss_fusion.raw.differential import TAG_SKEW_S
from gnss_fusion.raw.filter import PseudorangeFilter
from gnss_fusion.raw.observations import Ephemeris, Epoch, Ionosphere
from gnss_fusion.raw.orbits import Navigation
from gnss_fusion.raw.sky import SkyReader
from gnss_fusion.raw.smoother import PseudorangeSmoother
from gnss_fusion.raw.snapshot import locate
from gnss_fusion.raw.solution import Solution, Status, Vector
from gnss_fusion.raw.ubx import RAWX
from idisra_core.errors import InputError

Record = Epoch | Ephemeris | Ionosphere
NOTHING_SOLVED = "no epoch has four satellites with known orbits; is --nav of the same day?"

_RINEX, _UBX, _SMARTLOC = "RINEX", "UBX", "smartLoc"
_UBX_HEAD_BYTES = 2**20
_BASE_TOLERANCE_M = 50.0


def is_raw_log(path: Path, nav: Sequence[Path] = ()) -> bool:
    """Whether to give the file to `solve_log`. UBX counts only if its ranges can be solved."""
    kind = _kind(path)
    if kind != _UBX:
        return kind is not None
    solutions = _run(PseudorangeFilter(), chain(read_broadcasts(nav), read_records(path)), ())
    return any(solution.status != Status.UNKNOWN for solution in solutions)


def solve_log(
    path: Path,
    *,
    nav: Sequence[Path] = (),
    base: Path | None = None,
    base_ecef: Sequence[float] | None = None,
    smooth: bool = False,
    lever_arm_m: Vector = (0.0, 0.0, 0.0),
    odometry: bool = True,
) -> Iterator[Solution]:
    """A solution for each of the log's epochs, in its order.

    Without `smooth`, each depends only on `nav` and on what came before it. `odometry=False` passes
    over a smartLoc file's wheel and gyro. InputError comes from the iteration: for a bad file, and
    at the end if no epoch could be solved, or none with the base that was given.
    """
    kind = _kind(path)
    if (base is None) != (base_ecef is None):
        raise InputError(base or path, "", "--base and --base-ecef must be given together")
    if kind == _SMARTLOC and base:
        raise InputError(path, "", "has no date, so a base station cannot correct it")
    solver = (PseudorangeSmoother if smooth else PseudorangeFilter)(
        lever_arm_m=lever_arm_m, base_ecef_m=base_ecef
    )
    if kind == _SMARTLOC:
        solutions = _run_smartloc(solver, path, odometry)
    else:
        if kind == _RINEX and not nav:
            next(rinex.read_observations(path), None)  # A fault of the file itself comes first.
            raise InputError(path, "", "RINEX observations hold no orbits; give them with --nav")
        broadcasts = read_broadcasts([*nav, path] if smooth and kind == _UBX else nav)
        base_epochs = _base_epochs(base, base_ecef, broadcasts) if base and base_ecef else ()
        solutions = _run(solver, chain(broadcasts, read_records(path)), base_epochs)
    statuses = set()
    for solution in solutions:
        statuses.add(solution.status)
        if not smooth:
            yield solution
    if not statuses:
        raise InputError(path, "", "holds no epoch")
    if statuses == {Status.UNKNOWN}:
        raise InputError(path, "", NOTHING_SOLVED)
    if base and Status.DIFFERENTIAL not in statuses:
        raise InputError(base, "", f"shares no time and satellites with {path.name}")
    if isinstance(solver, PseudorangeSmoother):
        yield from solver.smoothed()


def read_records(path: Path) -> Iterator[Record]:
    """The epochs of a RINEX or UBX log, and in UBX the broadcast data between them."""
    if _kind(path) != _UBX:
        return rinex.read_observations(path)
    from gnss_fusion.receiver.logs import read_reports

    return (report for report in read_reports(path) if isinstance(report, Record))


def read_broadcasts(paths: Iterable[Path]) -> list[Ephemeris | Ionosphere]:
    """The broadcast data of RINEX navigation files or UBX logs."""
    return [
        record
        for path in paths
        for record in (read_records(path) if _kind(path) == _UBX else rinex.read_navigation(path))
        if not isinstance(record, Epoch)
    ]


def _kind(path: Path) -> str | None:
    if not path.is_file():  # A look into a pipe would take its first bytes away.
        return None
    try:
        with path.open("rb") as file:
            if b"\xb5b" + bytes(RAWX) in file.read(_UBX_HEAD_BYTES):
                return _UBX
        first = next((line for line in Lines(path) if line.strip()), "")
    except (OSError, InputError):
        return None
    if "RINEX VERS" in first:
        return _RINEX
    return _SMARTLOC if first.lstrip().startswith((smartloc.RANGE, smartloc.ODOMETRY)) else None


def _run(
    solver: PseudorangeFilter, records: Iterable[Record], base_epochs: Iterable[Epoch]
) -> Iterator[Solution]:
    base_epochs = iter(base_epochs)
    waiting = next(base_epochs, None)
    for record in records:
        if not isinstance(record, Epoch):
            solver.add_broadcast(record)
            continue
        while waiting and waiting.gps_time_s <= record.gps_time_s + TAG_SKEW_S:
            solver.add_base_epoch(waiting)
            waiting = next(base_epochs, None)
        yield solver.add_epoch(record)


def _run_smartloc(solver: PseudorangeFilter, path: Path, odometry: bool) -> Iterator[Solution]:
    for item in smartloc.read_smartloc(path):
        if not isinstance(item, smartloc.Odometry):
            yield solver.add_sky(item)
        elif odometry:
            solver.add_imu(item.time_s, item.yaw_rate_radps)
            solver.add_wheel_speed(item.time_s, item.speed_mps)


def _base_epochs(
    path: Path, ecef_m: Sequence[float], broadcasts: list[Ephemeris | Ionosphere]
) -> Iterator[Epoch]:
    """The base's epochs, after a check that it stands where it is said to."""
    epochs = (record for record in read_records(path) if isinstance(record, Epoch))
    first = list(islice(epochs, 10))
    reader = SkyReader(Navigation(broadcasts))
    snapshots = [found for epoch in first if (found := locate(reader.read(epoch), None))]
    miss_m = min((math.dist(found.ecef_m, ecef_m) for found in snapshots), default=0.0)
    if not np.isfinite(ecef_m).all() or miss_m > _BASE_TOLERANCE_M:
        cause = f"the base's own ranges put it {miss_m:.0f} m from there; give X Y Z in metres"
        raise InputError(path, "--base-ecef", cause)
    return chain(first, epochs)

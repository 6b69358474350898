"""Orientations from saved logs, one for each antenna."""

import heapq
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from gnss_fusion.attitude.estimator import Orientation, OrientationEstimator
from gnss_fusion.attitude.pairing import Moment, Pairing
from gnss_fusion.raw.logs import NOTHING_SOLVED, read_broadcasts, read_records
from gnss_fusion.raw.observations import Epoch
from gnss_fusion.raw.solution import Status
from idisra_core.errors import InputError


def orient_logs(
    paths: Sequence[Path], nav: Sequence[Path], lengths_m: Sequence[float] = ()
) -> list[Orientation]:
    """One for each epoch of the first log. Raises InputError, with the cause, if none is solved."""
    if len(paths) < 2:
        raise InputError(paths[0], "", "is one antenna's log, and an orientation needs two or more")
    if lengths_m and (
        len(lengths_m) != len(paths) - 1 or not all(0 < m < math.inf for m in lengths_m)
    ):
        raise InputError("--baseline", "", "give a length above zero for each log after the first")
    estimator = OrientationEstimator(lengths_m or [None] * (len(paths) - 1))
    for broadcast in read_broadcasts(nav):
        estimator.add_broadcast(broadcast)
    orientations, unpaired = [], set(range(1, len(paths)))
    for moment in _moments(paths):
        unpaired -= {index for index, epoch in enumerate(moment[1], 1) if epoch}
        orientations.append(estimator.solve(moment))
    if not orientations:
        raise InputError(paths[0], "", "holds no epoch")
    if unpaired:
        raise InputError(paths[min(unpaired)], "", f"has no epoch at a time of {paths[0].name}")
    if all(one.position.status == Status.UNKNOWN for one in orientations):
        raise InputError(paths[0], "", NOTHING_SOLVED)
    if not any(one.is_valid for one in orientations):
        cause = "the antennas must stand apart and share the phase of six satellites"
        hint = ", and --baseline must be right within 5 cm" if lengths_m else ""
        raise InputError(paths[1], "", f"no epoch gives an orientation: {cause}{hint}")
    return orientations


def _moments(paths: Sequence[Path]) -> Iterator[Moment]:
    pairing = Pairing(len(paths))
    streams = [_epochs(antenna, path) for antenna, path in enumerate(paths)]
    for antenna, epoch in heapq.merge(*streams, key=lambda item: item[1].gps_time_s):
        yield from pairing.add(antenna, epoch)
    yield from pairing.flush()


def _epochs(antenna: int, path: Path) -> Iterator[tuple[int, Epoch]]:
    return ((antenna, record) for record in read_records(path) if isinstance(record, Epoch))

"""The text format of TU Chemnitz's smartLoc data: ranges with satellite positions, and odometry."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gnss_fusion.raw._text import Lines
from gnss_fusion.raw.gps_time import unix_to_gps
from gnss_fusion.raw.sky import CLOCKS, Sky

RANGE, ODOMETRY = "pseudorange3", "odom3"

_FIELD_COUNTS = {RANGE: 10, ODOMETRY: 13}
_BANDS = {1: "G1", 2: "S1", 4: "R1", 8: "E1", 16: "J1", 32: "C2"}
_LOWEST_ORBIT_M, _HIGHEST_ORBIT_M = 1e7, 6e7


class Odometry(NamedTuple):
    time_s: float
    speed_mps: float
    yaw_rate_radps: float


def read_smartloc(path: Path) -> list[Odometry | Sky]:
    """The measurements in order of time, which is taken as Unix time; the data sets start at 0."""
    lines = Lines(path)
    timed: list[tuple[float, Odometry | Sky]] = []
    ranges: dict[float, list[list[float]]] = defaultdict(list)
    for line in lines:
        if not line.strip():
            continue
        kind, *texts = line.split()
        if kind not in _FIELD_COUNTS:
            raise lines.error(f"{kind[:40]!r} is neither {RANGE} nor {ODOMETRY}")
        if len(texts) != _FIELD_COUNTS[kind]:
            raise lines.error(f"{kind} needs {_FIELD_COUNTS[kind]} numbers, not {len(texts)}")
        time_s, *values = map(lines.real, texts)
        if not 0 <= time_s < 1e10:
            raise lines.error(f"{time_s:g} is not a time in seconds")
        if kind == ODOMETRY:
            timed.append((time_s, Odometry(time_s, values[0], values[5])))
        elif values[6] not in _BANDS:
            raise lines.error(f"{values[6]:g} is not a satellite system")
        elif not all(
            _LOWEST_ORBIT_M < length_m < _HIGHEST_ORBIT_M
            for length_m in (values[0], max(map(abs, values[2:5])))
        ):
            raise lines.error("the range or the satellite's position is not that of an orbit")
        else:
            ranges[time_s].append(values)
    timed += [(time_s, _sky(time_s, rows)) for time_s, rows in ranges.items()]
    return [item for _, item in sorted(timed, key=lambda pair: pair[0])]


def _sky(time_s: float, rows: list[list[float]]) -> Sky:
    bands = [_BANDS[int(row[6])] for row in rows]
    table = np.array(rows)
    return Sky(
        unix_to_gps(time_s),
        tuple(f"{band[0]}{row[5]:02.0f}" for band, row in zip(bands, rows, strict=True)),
        np.array([CLOCKS.index(band) for band in bands]),
        positions_m=table[:, 2:5],
        velocities_mps=np.zeros((len(rows), 3)),
        ranges_m=table[:, 0],
        rates_mps=np.full(len(rows), np.nan),
        cn0_dbhz=table[:, 8],
    )

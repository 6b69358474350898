"""Single differences: what two antennas measured differently on each signal."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gnss_fusion.raw.earth import Array, Place
from gnss_fusion.raw.observations import LIGHT_MPS, WAVELENGTHS_M, Epoch, Signal
from gnss_fusion.raw.sighting import geometry, weakness
from gnss_fusion.raw.sky import SkyReader, has_range

_LOWEST_SIN_ELEVATION = math.sin(math.radians(12))
_WEAKEST_DBHZ = 28.0
# Standard deviations of a difference of phases, with multipath.
_TRACKING_M, _ZENITH_MULTIPATH_M = 0.002, 0.002


class Carrier(NamedTuple):
    signal: Signal
    distance_m: float
    direction_enu: Array


Carriers = dict[tuple[str, str], list[Carrier]]
"""By satellite and band."""


@dataclass(frozen=True, slots=True)
class Differences:
    """The other antenna less the first. Each is `-direction . baseline`, plus a clock."""

    channels: list[tuple[str, str]]
    """The satellite, and the kind of signal. Signals of one kind share a receiver clock."""
    kinds: NDArray[np.intp]
    directions_enu: Array
    wavelengths_m: Array
    phases_m: Array
    """With a whole number of wavelengths in each."""
    ranges_m: Array
    deviations_m: Array
    """Of the phases."""
    slipped: NDArray[np.bool_]
    lag_s: float
    """How much later the other receiver took its epoch."""

    def design(self) -> Array:
        """Columns for the baseline, and then for each kind's clock."""
        return np.hstack((-self.directions_enu, np.eye(self.kinds.max() + 1)[self.kinds]))


def carriers(reader: SkyReader, epoch: Epoch, place: Place, issues_at_s: float) -> Carriers:
    """The usable phases. Each antenna is referred to one place, at its receiver's own time."""
    sky = reader.read(epoch, issues_at_s)
    distances_m, directions = geometry(sky, place)
    lines = zip(distances_m.tolist(), directions @ place.to_enu.T, strict=True)
    seen = dict(zip(sky.satellites, lines, strict=True))
    found: Carriers = {}
    for signal in filter(has_range, epoch.signals):
        line = seen.get(signal.satellite)
        is_clear = line and line[1][2] > _LOWEST_SIN_ELEVATION
        is_tracked = abs(signal.phase_cycles) < 1e10 and not signal.cn0_dbhz < _WEAKEST_DBHZ
        if line and is_clear and is_tracked and signal.band in WAVELENGTHS_M:
            found.setdefault((signal.satellite, signal.band), []).append(Carrier(signal, *line))
    return found


def differences(first: Carriers, other: Carriers, tag_lag_s: float) -> Differences | None:
    channels, rows = [], []
    for key in sorted(first.keys() & other.keys()):
        pairs = [(here, there) for here in first[key] for there in other[key]]
        here, there = min(pairs, key=lambda pair: pair[0].signal.code != pair[1].signal.code)
        a, b = here.signal, there.signal
        wavelength_m, farther_m = WAVELENGTHS_M[a.band], there.distance_m - here.distance_m
        channels.append((a.satellite, a.band + a.code + b.code))
        rows.append((
            wavelength_m,
            (b.phase_cycles - a.phase_cycles) * wavelength_m - farther_m,
            b.pseudorange_m - a.pseudorange_m - farther_m,
            min(a.cn0_dbhz, b.cn0_dbhz),
            a.slipped or b.slipped,
            *here.direction_enu,
        ))  # fmt: skip
    if not rows:
        return None
    table = np.array(rows)
    wavelengths_m, phases_m, ranges_m, cn0_dbhz, slipped = table.T[:5]
    directions_enu = table[:, 5:]
    # The receivers' clocks may be milliseconds apart. Without that, what remains is small.
    clock_m = float(np.median(ranges_m))
    return Differences(
        channels,
        np.unique([kind for _, kind in channels], return_inverse=True)[1],
        directions_enu,
        wavelengths_m,
        phases_m - clock_m,
        ranges_m - clock_m,
        np.hypot(
            _TRACKING_M * np.sqrt(weakness(cn0_dbhz)), _ZENITH_MULTIPATH_M / directions_enu[:, 2]
        ),
        slipped > 0,
        tag_lag_s - clock_m / LIGHT_MPS,
    )

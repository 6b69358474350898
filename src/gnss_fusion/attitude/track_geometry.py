"""The track under a surveying vehicle: gradient, cant, curvature and the height of each rail."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gnss_fusion.attitude.estimator import Orientation
from gnss_fusion.raw.earth import Array, Place

_SPACING_M = 0.5
_STANDING_MPS = 0.2
_LONGEST_GAP_S = 5.0
_CURVATURE_REACH_M = 10.0


@dataclass(frozen=True)
class Mounting:
    antenna_height_m: float = 0.0
    """Of antenna 1 above the rails."""
    level_pitch_deg: float = 0.0
    """What the antennas read on level track, as does `level_roll_deg`."""
    level_roll_deg: float = 0.0
    rail_spacing_m: float = 1.5
    """Between the rails' centres, over which cant is stated."""


class TrackPoint(NamedTuple):
    """Ahead is from antenna 1 toward antenna 2, whichever way the vehicle runs. NaN is unknown."""

    time_s: float
    distance_m: float
    lat: float
    lon: float
    gradient_permille: float
    cant_m: float
    """Positive when the left rail is the higher."""
    curvature_per_m: float
    """Positive for a curve to the right, so that it has the sign of its cant."""
    height_m: float
    """Midway between the rails, above the ellipsoid."""
    left_rail_height_m: float
    right_rail_height_m: float


def track_geometry(
    orientations: Sequence[Orientation], mounting: Mounting
) -> list[list[TrackPoint]]:
    """The stretches that were measured without a gap, with points at least half a metre apart."""
    return [_points(stretch, mounting) for stretch in _stretches(orientations)]


def _stretches(orientations: Sequence[Orientation]) -> Iterator[list[tuple[float, Orientation]]]:
    solved = [one for one in orientations if one.is_valid]
    if not solved:
        return
    distance_m, stretch = 0.0, [(0.0, solved[0])]
    for before, after in pairwise(solved):
        step_s = after.position.time_s - before.position.time_s
        if not 0 < step_s <= _LONGEST_GAP_S:
            yield stretch
            start, end = _place(before), _place(after)
            east_m, north_m, _ = start.to_enu @ (end.ecef_m - start.ecef_m)
            sense = _ahead(before, east_m, north_m)
            distance_m += math.copysign(math.hypot(east_m, north_m), sense)
            stretch = [(distance_m, after)]
            continue
        speed_mps = (
            sum(_ahead(one, *one.position.velocity_enu_mps[:2]) for one in (before, after)) / 2
        )
        if abs(speed_mps) > _STANDING_MPS:
            distance_m += speed_mps * step_s
        if abs(distance_m - stretch[-1][0]) >= _SPACING_M:
            stretch.append((distance_m, after))
    yield stretch


def _points(stretch: list[tuple[float, Orientation]], mounting: Mounting) -> list[TrackPoint]:
    times_s, distances_m, lats, lons, heights_m, headings, pitches, rolls = np.array([
        (one.position.time_s, distance_m, one.position.lat, one.position.lon, one.position.height_m,
         one.heading_deg, one.pitch_deg, one.roll_deg)
        for distance_m, one in stretch
    ]).T  # fmt: skip
    gradients = np.tan(np.radians(pitches - mounting.level_pitch_deg))
    cants_m = mounting.rail_spacing_m * np.sin(np.radians(rolls - mounting.level_roll_deg))
    # The pitch gives the profile's shape far better than the pseudoranges, which give its level.
    rises_m = np.cumsum([0.0, *(np.diff(distances_m) * (gradients[1:] + gradients[:-1]) / 2)])
    centres_m = rises_m + np.mean(heights_m - rises_m) - mounting.antenna_height_m
    curvatures = _slopes(distances_m, np.unwrap(np.radians(headings)))
    columns = (
        times_s, distances_m, lats, lons, 1000 * gradients, cants_m, curvatures,
        centres_m, centres_m + cants_m / 2, centres_m - cants_m / 2,
    )  # fmt: skip
    return [TrackPoint(*row) for row in np.array(columns).T.tolist()]


def _slopes(distances_m: Array, values: Array) -> Array:
    """At each point, the slope of a line through its neighbours on both sides, so without lag."""
    run_m = np.cumsum([0.0, *np.abs(np.diff(distances_m))])
    firsts = np.searchsorted(run_m, run_m - _CURVATURE_REACH_M)
    ends = np.searchsorted(run_m, run_m + _CURVATURE_REACH_M, side="right")
    slopes = np.full(len(values), math.nan)
    for index, (first, end) in enumerate(zip(firsts, ends, strict=True)):
        near = slice(max(min(first, index - 1), 0), max(end, index + 2))
        offsets_m = distances_m[near] - distances_m[near].mean()
        if np.ptp(offsets_m) >= _CURVATURE_REACH_M / 2:
            slopes[index] = offsets_m @ values[near] / (offsets_m @ offsets_m)
    return slopes


def _ahead(one: Orientation, east: float, north: float) -> float:
    heading_rad = math.radians(one.heading_deg)
    return east * math.sin(heading_rad) + north * math.cos(heading_rad)


def _place(one: Orientation) -> Place:
    return Place.from_degrees(one.position.lat, one.position.lon, one.position.height_m)

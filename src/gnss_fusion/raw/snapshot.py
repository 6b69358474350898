"""One epoch's least-squares position, its faulty satellites, and the region that holds the truth.

The protection bound rests on this and not on the filter's covariance. A snapshot has no memory, so
errors that persist for minutes cannot be averaged away in it.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gnss_fusion.raw.earth import Array, Place
from gnss_fusion.raw.sighting import Sighting, sight
from gnss_fusion.raw.sky import CLOCKS, Sky

# A planar Gaussian passes k times its larger deviation at most exp(-k^2 / 2) of the time.
FAULT_FREE_FACTOR = math.sqrt(-2 * math.log(1e-7))
FAULTED_FACTOR = math.sqrt(-2 * math.log(1e-5))

SYSTEM_BIAS_M = 300.0
CLOCK_COLUMNS = np.eye(len(CLOCKS))
"""For a range on each of CLOCKS: 1 for the receiver's clock, and 1 for that system's bias."""
CLOCK_COLUMNS[:, 0] = 1

_PRIOR = np.diag([1e-14] * 4 + [SYSTEM_BIAS_M**-2] * (len(CLOCKS) - 1))
_FAULT_SCORE = 5.0
_MOST_EXCLUDED = 3
_LINEAR_M = 100.0
_HIGHEST_M = 10_000.0


@dataclass(frozen=True, slots=True)
class Region:
    """Discs round the solution of all satellites, and round each solution that lacks one.

    If at most one satellite is faulty, one of them holds the truth.
    """

    place: Place
    centres_m: Array
    """East and north of the place, in two rows. The first is that of all satellites."""
    radii_m: Array

    def narrowed_m(self, carried_m: float, ecef_m: Array) -> tuple[float, bool]:
        """The bound of an estimate that comes with one, and whether it lies within the region."""
        offset_m = self.place.to_enu[:2] @ (ecef_m - self.place.ecef_m)
        distances_m = np.hypot(*(self.centres_m - offset_m[:, None]))
        own_m = float((distances_m + self.radii_m).max())
        is_within = bool((distances_m <= self.radii_m).any())
        # An estimate outside the region is in doubt, and so is the bound that it came with.
        return min(own_m, carried_m) if is_within else own_m, is_within


@dataclass(frozen=True, slots=True)
class Snapshot:
    sighting: Sighting
    kept: NDArray[np.bool_]
    """Which of the sighting's ranges are not excluded."""
    ecef_m: Array
    clock_m: float
    covariance_enu_m2: Array
    roughness: float
    """The residuals' variance as a multiple of the modelled one."""
    region: Region | None
    """None when no satellite is spare, so that a fault could move the solution without limit."""


def locate(sky: Sky, near: Place | None, roughness: float = 1.0) -> Snapshot | None:
    """The snapshot, if the ranges fix a place near the ground. `roughness` is that seen lately."""
    if len(sky.satellites) < 4:
        return None
    place = near or Place.at(np.zeros(3))
    for _ in range(10):
        snapshot = _fit(sight(sky, place), roughness)
        if snapshot is None:
            break
        if math.dist(snapshot.ecef_m, place.ecef_m) < _LINEAR_M:
            return snapshot if abs(place.height_m) < _HIGHEST_M else None
        place = Place.at(snapshot.ecef_m)
    return locate(sky, None, roughness) if near else None


def major_variance(east: Array, north: Array, both: Array) -> Array:
    """The larger eigenvalue of horizontal covariances."""
    largest: Array = (east + north) / 2 + np.hypot((east - north) / 2, both)
    return largest


def _fit(seen: Sighting, roughness: float) -> Snapshot | None:
    count = len(seen.indices)
    if count < 4:
        return None
    design = np.hstack((-seen.directions_enu, CLOCK_COLUMNS[seen.clocks]))
    clock_m = float(seen.residuals_m[0])
    observed_m = seen.residuals_m - clock_m
    kept = np.ones(count, dtype=bool)
    for excluded in range(_MOST_EXCLUDED + 1):
        weights = kept / seen.variances_m2
        weighted = design.T * weights
        try:
            covariance = np.linalg.inv(weighted @ design + _PRIOR)
        except np.linalg.LinAlgError:
            return None
        gains = covariance @ weighted
        solution = gains @ observed_m
        residuals_m = observed_m - design @ solution
        leverages = np.einsum("ij,ji->i", design, gains)
        spare = count - excluded - float(leverages.sum())
        checked = np.maximum(1 - leverages, 1e-9)
        squares = weights * residuals_m**2
        misfit = float(squares.sum())
        # What leaving each range out would take off the misfit, and what would remain.
        reliefs = squares / checked
        others = np.maximum((misfit - reliefs) / max(spare - 1, 1.0), roughness)
        worst = int(reliefs.argmax())
        is_faulty = reliefs[worst] > _FAULT_SCORE**2 * others[worst]
        if not is_faulty or spare < 1.9 or excluded == _MOST_EXCLUDED:
            break
        kept[worst] = False
    if not 0 < covariance[0, 0] + covariance[1, 1] < 1e6:
        return None
    found = misfit / max(spare, 1.0)
    scale = max(found, roughness)
    region = None
    if spare > 0.9:
        # Leaving a range out is a change of rank one, so no subset needs a fit of its own.
        east, north = gains[:2]
        loss = seen.variances_m2 / checked
        (east_m2, both_m2), (_, north_m2) = covariance[:2, :2].tolist()
        subsets_m2 = major_variance(
            east_m2 + loss * east**2, north_m2 + loss * north**2, both_m2 + loss * east * north
        )
        whole_m = FAULT_FREE_FACTOR * math.sqrt(scale * major_variance(east_m2, north_m2, both_m2))
        shifts_m = np.hstack((np.zeros((2, 1)), gains[:2] * (residuals_m / checked)))
        radii_m = np.concatenate(([whole_m], FAULTED_FACTOR * np.sqrt(others * subsets_m2)))
        region = Region(seen.place, solution[:2, None] - shifts_m, radii_m + seen.unseen_m)
    ecef_m = seen.place.ecef_m + solution[:3] @ seen.place.to_enu
    clock_m += float(solution[3])
    return Snapshot(seen, kept, ecef_m, clock_m, scale * covariance[:3, :3], found, region)

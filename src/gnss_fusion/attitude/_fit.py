"""Weighted least squares that sheds its outliers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gnss_fusion.raw.earth import Array

_OUTLIER_SCORE = 4.5
_MOST_OUTLIERS_SHARE = 1 / 3
_VAGUE_PER_M2 = 1e-6  # Keeps the clock of a kind with no signal left from making the fit singular.


class Fit(NamedTuple):
    solution: Array
    covariance: Array
    kept: NDArray[np.bool_]
    spare: float
    """The degrees of freedom."""


def robust_fit(
    design: Array, values_m: Array, deviations_m: Array, usable: NDArray[np.bool_]
) -> Fit | None:
    """The fit, or None if too much of it is wrong to tell what."""
    kept = usable.copy()
    for _ in range(1 + int(_MOST_OUTLIERS_SHARE * usable.sum())):
        weights = kept / deviations_m**2
        weighted = design.T * weights
        normal = weighted @ design + _VAGUE_PER_M2 * np.eye(design.shape[1])
        covariance = np.asarray(np.linalg.inv(normal), np.float64)
        gains = covariance @ weighted
        solution = gains @ values_m
        solution += gains @ (values_m - design @ solution)  # Undoes the pull of the vague prior.
        leverages = np.einsum("ij,ji->i", design, gains)
        scores_sq = weights * (values_m - design @ solution) ** 2 / np.maximum(1 - leverages, 1e-3)
        if scores_sq.max() < _OUTLIER_SCORE**2:
            return Fit(solution, covariance, kept, float(kept.sum() - leverages.sum()))
        kept[scores_sq.argmax()] = False
    return None

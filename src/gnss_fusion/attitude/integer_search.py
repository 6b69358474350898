"""Integer least squares by Teunissen's LAMBDA: decorrelate, then search depth first.

RTKLIB's routine cannot take a known length into its search, which is what makes one frequency do.
"""

import math
from collections.abc import Callable

import numpy as np

from gnss_fusion.raw.earth import Array

RATIO = 3.0
_WORST_COST_EACH = 4.0
_MOST_NODES = 20_000


def sure_integers(
    floats: Array, covariance: Array, penalty: Callable[[Array], float]
) -> Array | None:
    """The integers of least cost, if they fit and all others cost at least RATIO times as much.

    The cost is the squared Mahalanobis distance from `floats`, plus the candidate's `penalty`.
    """
    whole = floats.round()
    transform, lower, variances = _decorrelated(covariance)
    back = np.linalg.inv(transform).round()
    centres, count = (transform @ (floats - whole)).tolist(), len(floats)
    worst = _WORST_COST_EACH * (count + 1)
    best: tuple[float, Array | None] = (math.inf, None)
    rival, radius, nodes = math.inf, RATIO * worst, 0
    chosen, misses = np.zeros(count), np.zeros(count)

    def descend(level: int, cost: float) -> None:
        nonlocal best, rival, radius, nodes
        if level == count:
            candidate = whole + back @ chosen
            cost += penalty(candidate)
            rival = min(rival, max(cost, best[0]))
            best = (cost, candidate) if cost < best[0] else best
            radius = min(radius, rival, RATIO * best[0])
            return
        centre = centres[level] + float(lower[level, :level] @ misses[:level])
        value = round(centre)
        step = 1 if centre > value else -1
        while (total := cost + (value - centre) ** 2 / variances[level]) < radius:
            if (nodes := nodes + 1) > _MOST_NODES:
                return
            chosen[level], misses[level] = value, value - centre
            descend(level + 1, total)
            value, step = value + step, -step - (1 if step > 0 else -1)  # Outward, side to side.

    descend(0, 0.0)
    is_sure = nodes <= _MOST_NODES and best[0] <= worst and rival >= RATIO * best[0]
    return best[1] if is_sure else None


def _decorrelated(covariance: Array) -> tuple[Array, Array, list[float]]:
    """A unimodular Z by the LLL algorithm, and the L and D of Z Q Z' = L D L'."""
    root = np.linalg.cholesky(covariance)
    count = len(root)
    variances = (root.diagonal() ** 2).tolist()
    both = np.hstack((root / root.diagonal(), np.eye(count)))  # Row operations go to L and Z alike.
    lower = both[:, :count]
    k = 1
    while k < count:
        if multiple := round(lower[k, k - 1]):
            both[k] -= multiple * both[k - 1]
        link = float(lower[k, k - 1])
        if (first := variances[k] + link**2 * variances[k - 1]) < 0.99 * variances[k - 1]:
            new_link, share = link * variances[k - 1] / first, variances[k] / first
            variances[k - 1 : k + 1] = first, variances[k - 1] * share
            both[[k - 1, k]] = both[[k, k - 1]]
            lower[k - 1 :, k - 1 : k + 1] = lower[k - 1 :, k - 1 : k + 1] @ (
                (new_link, 1),
                (share, -link),
            )
            k = max(k - 1, 1)
            continue
        for column in range(k - 2, -1, -1):
            if multiple := round(lower[k, column]):
                both[k] -= multiple * both[column]
        k += 1
    return both[:, count:], lower, variances

"""The antennas as one rigid body, and the least-squares fit of its rotation (equation 17)."""

import math
from collections.abc import Sequence

import numpy as np
from transforms3d.euler import euler2mat, mat2euler

from gnss_fusion.attitude.baseline import Vector
from gnss_fusion.raw.earth import Array

_NARROWEST_M = 0.1
_LONGEST_MEMORY = 1000


class Body:
    """x runs from antenna 1 to 2. The first antenna beside that line lies in the x-y plane.

    The body surveys its own antennas, as a running mean; a length that is given is used as it is.
    """

    def __init__(self, lengths_m: Sequence[float | None]) -> None:
        self._lengths_m = lengths_m
        self._antennas_m = np.zeros((len(lengths_m), 3))
        self._counts = [0] * len(lengths_m)
        self._beside: int | None = None

    def fit(self, vectors: Sequence[Vector | None]) -> tuple[Array, Array] | None:
        """Roll, pitch and yaw by REP 103 and their deviations, in radians; the roll may be NaN."""
        found = {index: vector for index, vector in enumerate(vectors) if vector}
        if 0 not in found or np.linalg.norm(found[0].enu_m[:2]) < _NARROWEST_M:
            return None
        rotation, has_roll = self._rough_rotation(found)
        if not has_roll:  # Only antennas on the x axis can be placed without it.
            found = {n: one for n, one in found.items() if _offset_m(found[0], one) < _NARROWEST_M}
        antennas_m = {n: self._survey(n, one.enu_m @ rotation) for n, one in found.items()}
        # The sum over satellites in equation 17 is this quadratic form in each baseline's misfit.
        weights = {index: np.linalg.inv(vector.covariance_m2) for index, vector in found.items()}
        angles, free = np.array(mat2euler(rotation)), slice(0 if has_roll else 1, 3)
        for _ in range(2):
            rotation, yaw = euler2mat(*angles), angles[2]
            axes = np.array((rotation[:, 0], (-math.sin(yaw), math.cos(yaw), 0), (0, 0, 1)))[free]
            normal, pull = np.zeros((len(axes), len(axes))), np.zeros(len(axes))
            for index, vector in found.items():
                turned_m = rotation @ antennas_m[index]
                slopes = np.cross(axes, turned_m)
                normal += slopes @ weights[index] @ slopes.T
                pull += slopes @ weights[index] @ (vector.enu_m - turned_m)
            covariance = np.linalg.inv(normal)
            angles[free] += covariance @ pull
        deviations = np.full(3, math.nan)
        deviations[free] = np.sqrt(covariance.diagonal())
        return np.where(np.isnan(deviations), math.nan, angles), deviations

    def _rough_rotation(self, found: dict[int, Vector]) -> tuple[Array, bool]:
        forward = found[0].enu_m / np.linalg.norm(found[0].enu_m)
        if self._beside is None:
            wide = (n for n, one in found.items() if _offset_m(found[0], one) >= _NARROWEST_M)
            self._beside = next(wide, None)
        beside = None if self._beside is None else found.get(self._beside)
        up = np.cross(forward, beside.enu_m if beside else (-forward[1], forward[0], 0))
        up /= math.copysign(float(np.linalg.norm(up)), up[2])
        return np.array((forward, np.cross(up, forward), up)).T, beside is not None

    def _survey(self, index: int, seen_m: Array) -> Array:
        self._counts[index] = min(self._counts[index] + 1, _LONGEST_MEMORY)
        self._antennas_m[index] += (seen_m - self._antennas_m[index]) / self._counts[index]
        antenna_m: Array = self._antennas_m[index]
        length_m = self._lengths_m[index]
        return antenna_m if length_m is None else antenna_m * length_m / np.linalg.norm(antenna_m)


def _offset_m(axis: Vector, other: Vector) -> float:
    return float(np.linalg.norm(np.cross(axis.enu_m, other.enu_m)) / np.linalg.norm(axis.enu_m))

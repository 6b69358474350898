"""The backward pass over a TrackFilter (Rauch, Tung and Striebel)."""

from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from gnss_fusion.fusion.kalman import TrackFilter, Transition

_STATE = attrgetter(
    *("s", "u", "k", "b"),
    *("ss", "su", "sk", "sb"),
    *("su", "uu", "uk", "ub"),
    *("sk", "uk", "kk", "kb"),
    *("sb", "ub", "kb", "bb"),
)


class Smoother:
    """Call `moved` after each of the filter's predictions, and `settled` to end each step."""

    def __init__(self, kalman: TrackFilter) -> None:
        self.kalman = kalman
        self._transitions: list[Transition] = []
        self._predicted: list[tuple[float, ...]] = []
        self._corrected: list[tuple[float, ...]] = []

    def moved(self, transition: Transition) -> None:
        self._transitions.append(transition)
        self._predicted.append(_STATE(self.kalman))

    def settled(self) -> None:
        self._corrected.append(_STATE(self.kalman))

    def smoothed(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For each step, the four states and their standard deviations."""
        corrected = np.array(self._corrected).reshape(-1, 5, 4)
        means, covariances = corrected[:, 0], corrected[:, 1:]
        if self._transitions:
            predicted = np.array(self._predicted).reshape(-1, 5, 4)
            transitions = np.zeros((len(predicted), 4, 4))
            transitions[:, 0, 0] = 1.0
            transitions[:, (0, 0, 1, 2, 3), (1, 2, 1, 2, 3)] = self._transitions
            gains = np.linalg.solve(predicted[:, 1:], transitions @ covariances[:-1]).mT
            for n in reversed(range(len(gains))):
                gain = gains[n]
                means[n] += gain @ (means[n + 1] - predicted[n, 0])
                covariances[n] += gain @ (covariances[n + 1] - predicted[n, 1:]) @ gain.T
        return means, np.sqrt(np.maximum(np.diagonal(covariances, axis1=1, axis2=2), 0.0))

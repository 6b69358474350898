"""The backward pass for surveys, after Rauch, Tung and Striebel."""

import copy
from collections.abc import Sequence

import numpy as np

from gnss_fusion.raw._belief import Belief, Input, Prediction
from gnss_fusion.raw._motion import POSITION
from gnss_fusion.raw.earth import Place
from gnss_fusion.raw.filter import PseudorangeFilter
from gnss_fusion.raw.solution import Solution, Vector


class PseudorangeSmoother(PseudorangeFilter):
    """A filter that keeps every step, at about 20 kB each, to go back over them at the end."""

    def __init__(
        self, *, lever_arm_m: Vector = (0.0, 0.0, 0.0), base_ecef_m: Sequence[float] | None = None
    ) -> None:
        super().__init__(lever_arm_m=lever_arm_m, base_ecef_m=base_ecef_m)
        self._steps: list[tuple[Belief, Prediction, Belief]] = []
        self._answers: list[tuple[float, Belief | None]] = []

    def smoothed(self) -> list[Solution]:
        """A solution for each epoch so far, in the order in which they were added."""
        better: dict[Belief, Belief] = {}
        for before, prediction, after in reversed(self._steps):
            if before not in better:  # After a late input, the newest branch from it counts.
                better[before] = _looking_back(before, prediction, better.get(after, after))
        return [
            better.get(belief, belief).solution() if belief else Solution(time_s)
            for time_s, belief in self._answers
        ]

    def _answer(self, time_s: float, belief: Belief | None) -> Solution:
        self._answers.append((time_s, belief))
        return super()._answer(time_s, belief)

    def _advance(self, before: Belief | None, item: Input) -> Belief | None:
        after = super()._advance(before, item)
        if before and after and after.prediction:
            self._steps.append((before, after.prediction, after))
        return after


def _looking_back(before: Belief, prediction: Prediction, after: Belief) -> Belief:
    gain = np.linalg.solve(prediction.covariance, prediction.transition @ before.covariance).T
    surprise = after.mean - prediction.mean
    shift = gain @ surprise
    better = copy.copy(before)
    better.mean = before.mean + shift
    better.covariance = (
        before.covariance + gain @ (after.covariance - prediction.covariance) @ gain.T
    )
    better.place = place = Place.at(better.mean[POSITION])
    # The truth is near the past, near the future, and within this epoch's own region.
    better.bound_m = min(
        before.bound_m + place.horizontal_m(shift[POSITION]),
        after.bound_m + prediction.drift_m + place.horizontal_m((surprise - shift)[POSITION]),
    )
    if before.region:
        better.bound_m = before.region.narrowed_m(better.bound_m, place.ecef_m)[0]
    return better

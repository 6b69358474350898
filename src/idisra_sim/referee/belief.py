"""The true front lies within the bound that the train reports."""

from math import isfinite

from idisra.msg import TrackPosition
from idisra_core.stamps import from_stamp
from idisra_sim.body import STEP_S, Body
from idisra_sim.geometry import distance_m
from idisra_sim.referee.findings import Findings


class Belief:
    """Judges one unit's positions, each against the truth at the instant that it is stamped."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._run = 0
        self._ended_run = 0

    def end_run(self) -> None:
        """The front is now another one, so what is still on its way about the old is void."""
        self._ended_run = self._run

    def judge(self, train: Body, position: TrackPosition) -> float | None:
        """Return the instant that it is for, or None if it claims nothing about this front."""
        self._run = position.run or self._run
        if position.run in (0, self._ended_run) or position.status == TrackPosition.UNKNOWN:
            return None
        time_s = from_stamp(position.stamp)
        steps_ago = round((train.past[-1].time_s - time_s) / STEP_S) if train.past else -1
        if not 0 <= steps_ago < len(train.past):
            return None
        truth = train.past[-1 - steps_ago]
        if abs(truth.time_s - time_s) > 1e-3 or not isfinite(position.bound_m):
            return None
        error_m = distance_m(truth.front, (position.latitude, position.longitude))
        if not error_m <= position.bound_m:
            detail = f"is {error_m:.2f} m from its estimate, with a bound of {position.bound_m:.2f}"
            self._findings.violation("bound", train.name, "", detail)
        return truth.time_s

"""Positioning with no path given: one hypothesis for each track that the train may be on.

Weights are natural logarithms of likelihood. GNSS errors last, so evidence counts by the second and
not by the fix.
"""

from math import inf, sqrt
from operator import attrgetter

from gnss_fusion.fusion.hypothesis import Fit, Hypothesis
from gnss_fusion.fusion.kalman import GATE_SIGMAS, UNKNOWN_SPEED_MPS, TrackFilter
from gnss_fusion.fusion.odometer import Reading
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.stream import Sighting
from gnss_fusion.fusion.trail import Mark, link, rivals_m
from gnss_fusion.track.index import index_of
from idisra_core.line.model import DOWN, UP, Line, Place, Signal

AMBIGUOUS_WEIGHT = -7.0
"""A rival above this has one chance in a thousand."""
COVERED_WEIGHT = -16.0
"""The bound covers every rival above this, one chance in ten million."""
LOST_AFTER_S = 120.0
"""Good fixes that fit no track for this long mean that the train has left the line."""

_KEPT_WEIGHT = -25.0
_MOST_HYPOTHESES = 16
_MISFIT_PER_S = 3.0
_DISPLACED_PER_S = 0.4
_SHAPE_WEIGHT = -6.0
_SHAPE_TRUSTED_S = 60.0
_LINKED_COST = 2.0
_UNLINKED_COST = 20.0
_REVERSE_POINT_COST = 0.5
_SIGNAL_GAIN = 8.0
_SEARCH_EVERY_S = 5.0
_SAME_PLACE_M = 10.0
_OFF_THE_END_M = 30.0
_POINTS_LAST_S = 30.0
_LOST_SIGMA_M = 2000.0


class NetworkTracker:
    def __init__(self, line: Line, parameters: FusionParameters, *, keep_trail: bool) -> None:
        self.hypotheses: list[Hypothesis] = []
        """The likeliest first. There are none while the train is not on the line."""
        self.time_s = -inf
        self.wheel: Reading | None = None
        self.trail: Mark | None = None
        """The likeliest one's, which outlives it."""
        self._line, self._parameters, self._keep_trail = line, parameters, keep_trail
        self._map_variance = (parameters.map_error_m / 2.0) ** 2
        self._points: dict[str, tuple[int, float]] = {}
        self._fixed_s = self._informed_s = self._searched_s = -inf
        self._unexplained_s = 0.0

    def set_point(self, point: str, position: int, time_s: float) -> None:
        """A negative position is one that is not detected."""
        self._points[point] = (position, time_s if position >= 0 else -inf)

    def pass_signal(self, signal: Signal, time_s: float) -> None:
        """Some train's front has passed it, which favours a hypothesis that was just there."""
        for each in self.hypotheses:
            velocity_mps = each.velocity_mps(self.wheel)
            lever_m = self._parameters.antenna_behind_front_m
            front_m = each.kalman.s + velocity_mps * (time_s - self.time_s)
            front_m += lever_m if self.wheel or velocity_mps > 0.0 else -lever_m
            reach_m = _SAME_PLACE_M + GATE_SIGMAS * sqrt(each.kalman.ss)
            if (
                each.track == signal.track
                and each.facing * velocity_mps * signal.direction > 0.0
                and abs(each.facing * front_m - signal.offset_m) < reach_m
            ):
                each.weight += _SIGNAL_GAIN
        self._tidy()

    def rivals_m(self) -> dict[float, float]:
        """By the time of each fix in the trail, how far away another likely track was."""
        likely = (each.trail for each in self.hypotheses[1:] if each.weight > AMBIGUOUS_WEIGHT)
        return rivals_m(self._line, self.trail, likely)

    def advance(
        self, time_s: float, wheel: Reading | None, sighting: Sighting | None = None
    ) -> None:
        """Move on, by the wheel if there is one, else by a drifting fix's step, else by inertia."""
        step_s, before = time_s - self.time_s, self.wheel
        # A fix that is stamped a hair before a wheel sample has already come with its reading.
        if step_s <= 0.0 or (wheel and wheel is before):
            return
        step_m = sighting.step_m if sighting and self._fixed_s == self.time_s else None
        is_drifting = sighting is not None and sighting.drifted_s > 0.0
        blind_s = self.time_s - self._informed_s + step_s / 2.0
        self.time_s, self.wheel = time_s, wheel
        for each in self.hypotheses:
            kalman, from_m = each.kalman, each.kalman.s
            if before and wheel:
                kalman.roll(before, wheel)
                each.note_motion(wheel.speed_mps)
            elif step_m and (is_drifting or each.fit is not Fit.GOOD):
                each.carry(step_m, step_s)
                self._informed_s = time_s
            else:
                kalman.cruise(step_s, blind_s)
            each.moved(from_m, step_s, self._map_variance)
        if any(each.leaving() for each in self.hypotheses):
            self._branch()

    def add_fix(self, sighting: Sighting, wheel: Reading | None) -> None:
        """`wheel` is at the fix's time, which with a wheel may be a little in the past."""
        fix = sighting.fix
        self.advance(fix.time_s, wheel, sighting)
        step_s = min(fix.time_s - self._fixed_s, 1.0)
        self._fixed_s = fix.time_s
        if sighting.drifted_s:
            self._weigh_shapes(sighting)
        else:
            self._weigh(sighting, wheel, step_s)
        for each in self.hypotheses:
            is_firm = each.fit is Fit.GOOD and not sighting.drifted_s
            each.mark(fix.time_s, self.wheel, is_firm, self._keep_trail)
        self._tidy()
        if self._unexplained_s > LOST_AFTER_S:
            self.hypotheses = []

    def _weigh(self, sighting: Sighting, wheel: Reading | None, step_s: float) -> None:
        fix, hypotheses = sighting.fix, self.hypotheses
        since_m = self.wheel.distance_m - wheel.distance_m if wheel and self.wheel else 0.0
        wheel_mps = wheel.speed_mps if wheel else 0.0
        misfits = [each.judge(fix, since_m, wheel_mps, self._map_variance) for each in hypotheses]
        fresh = []
        is_due = fix.time_s - self._searched_s > _SEARCH_EVERY_S
        if is_due or not hypotheses or hypotheses[0].fit is not Fit.GOOD:
            self._searched_s = fix.time_s
            fresh = self._search(sighting, since_m, wheel_mps)
        least = min(misfits, default=inf)
        if least == inf and not fresh:
            self._unexplained_s += step_s
            self._weigh_shapes(sighting)
            return
        self._unexplained_s, self._informed_s = 0.0, fix.time_s
        for each, misfit in zip(hypotheses, misfits, strict=True):
            most = (_DISPLACED_PER_S if each.fit is Fit.DISPLACED else _MISFIT_PER_S) * step_s
            each.weight -= most if misfit == inf else min(misfit - least, most)
        hypotheses += fresh

    def _weigh_shapes(self, sighting: Sighting) -> None:
        """Drift can look like a turnout, so shapes put the rivals in order and rule none out."""
        if not self.hypotheses or sighting.step_m is None:
            return
        misfits = [each.compare_shape(sighting.step_m, sighting.step_s) for each in self.hypotheses]
        least = min(misfits)
        trust = 1.0 / (1.0 + (sighting.drifted_s / _SHAPE_TRUSTED_S) ** 2)
        for each, misfit in zip(self.hypotheses, misfits, strict=True):
            if each.weight > _SHAPE_WEIGHT:
                each.weight = max(each.weight - trust * min(misfit - least, 1.0), _SHAPE_WEIGHT)

    def _search(self, sighting: Sighting, since_m: float, wheel_mps: float) -> list[Hypothesis]:
        """New hypotheses for the tracks at the fix that no present one explains it on."""
        fix = sighting.fix
        radius_m = GATE_SIGMAS * sqrt(self._map_variance + fix.sigma_m**2)
        taken = {self._key(each) for each in self.hypotheses if each.fit is Fit.GOOD}
        fresh = []
        for place in index_of(self._line).near(fix.lat, fix.lon, radius_m):
            for facing in (UP, DOWN) if self.wheel else (UP,):
                if (place.track, facing if self.wheel else 0) not in taken:
                    each = self._born(place, facing, sighting, since_m)
                    misfit = each.judge(fix, since_m, wheel_mps, self._map_variance)
                    if misfit < inf:
                        self._adopt(each, fix.time_s)
                        each.weight -= misfit
                        fresh.append(each)
        return fresh

    def _born(self, place: Place, facing: int, sighting: Sighting, since_m: float) -> Hypothesis:
        along_m = facing * place.offset_m + since_m
        tolerance = self._parameters.wheel_tolerance if self.wheel else None
        kalman = TrackFilter.starting(along_m, 10.0 * sighting.fix.sigma_m, tolerance)
        each = Hypothesis(self._line, place.track, facing, kalman)
        if self.wheel:
            each.sense = self.wheel.speed_mps or 1.0
        elif sighting.step_m:
            piece, (east_m, north_m) = each.path.piece(along_m), sighting.step_m
            kalman.u = each.sense = (east_m * piece.east + north_m * piece.north) / sighting.step_s
            kalman.uu = 1.0 + (sighting.fix.sigma_m / sighting.step_s) ** 2
        return each

    def _adopt(self, child: Hypothesis, time_s: float) -> None:
        """Give it the weight and the past of the hypothesis that it most likely came from."""
        child.mark(time_s, self.wheel, True, keep_trail=False)
        goal, child.trail = child.trail, self.trail
        if not self.hypotheses or goal is None:
            return
        child.weight = -_UNLINKED_COST
        tried: set[int] = set()
        for parent in self.hypotheses:
            start = parent.firm
            if start is None or id(start) in tried or parent.fit is Fit.GOOD:
                continue
            tried.add(id(start))
            if parent.weight - _LINKED_COST <= child.weight:
                continue
            if way := link(self._line, start, goal):
                child.weight, child.trail = parent.weight - _LINKED_COST, parent.trail
                if child.kalman.uu >= UNKNOWN_SPEED_MPS**2 / 2.0:
                    child.sense = way.steps[-1].direction * child.facing
                    child.kalman.u = child.sense * way.length_m / (time_s - start.time_s)

    def _branch(self) -> None:
        """Take each one that has run off its track onto every track that it can go on to."""
        waiting, self.hypotheses = self.hypotheses[::-1], []
        for _ in range(64 * _MOST_HYPOTHESES):
            if not waiting:
                break
            each = waiting.pop()
            end = each.leaving()
            moves = self._line.moves(end) if end else ()
            if end in self._line.buffer_stops:
                each.kalman.s = each.facing * each.place.offset_m
                each.kalman.u = 0.0
            if not moves and each.overrun_m() < _OFF_THE_END_M + GATE_SIGMAS * sqrt(each.kalman.ss):
                self.hypotheses.append(each)
            for move in moves:
                position, time_s = self._points.get(move.connection, (0, -inf))
                child = each.continued(move.track, move.direction)
                if self.time_s - time_s < _POINTS_LAST_S:
                    child.weight -= 0.0 if move.position == position else _UNLINKED_COST
                elif len(moves) > 1 and move.position:
                    child.weight -= _REVERSE_POINT_COST
                waiting.append(child)
        self._tidy()

    def _tidy(self) -> None:
        """Order them, merge those that have met, and drop the unlikely."""
        ranked = sorted(self.hypotheses, key=attrgetter("weight"), reverse=True)
        self.hypotheses = []
        if not ranked:
            return
        best_weight = ranked[0].weight
        for each in ranked:
            each.weight -= best_weight
            if each.weight < _KEPT_WEIGHT or each.kalman.ss > _LOST_SIGMA_M**2:
                continue
            twin = next((other for other in self.hypotheses if self._is_twin(each, other)), None)
            if twin is None:
                self.hypotheses.append(each)
            elif each.weight - twin.weight > AMBIGUOUS_WEIGHT and self._keep_trail:
                twin.note_rival(each)
        del self.hypotheses[_MOST_HYPOTHESES:]
        self.trail = ranked[0].trail

    def _key(self, hypothesis: Hypothesis) -> tuple[str, int]:
        """With no wheel, a train's two ends cannot be told apart."""
        return hypothesis.track, hypothesis.facing if self.wheel else 0

    def _is_twin(self, one: Hypothesis, other: Hypothesis) -> bool:
        """Two that coasted here from different tracks stay two: either may have stopped short."""
        return (
            one.track == other.track
            and (not one.coasted_m or one.firm_track == other.firm_track)
            and self._key(one) == self._key(other)
            and one.fit is other.fit
            and abs(one.facing * one.kalman.s - other.facing * other.kalman.s) < _SAME_PLACE_M
        )

"""Positioning with no run path, as the node and `idisra locate` both do it."""

from math import hypot, inf, nan, sqrt

from gnss_fusion.fusion.hypothesis import Fit, Hypothesis
from gnss_fusion.fusion.kalman import UNKNOWN_SPEED_MPS
from gnss_fusion.fusion.measurement import FIX_GAP_S, LOOP_S, Estimate, Measurement, Status
from gnss_fusion.fusion.network import AMBIGUOUS_WEIGHT, COVERED_WEIGHT, NetworkTracker
from gnss_fusion.fusion.odometer import HARDEST_MPS2, Reading
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.plane import PlaneTracker
from gnss_fusion.fusion.stream import Sighting, Stream
from gnss_fusion.track.path import Piece, ahead
from idisra_core.line.frame import east_north_m
from idisra_core.line.model import Line


class Locator:
    """One unbroken stretch of time, all with a wheel or all without."""

    def __init__(
        self,
        line: Line | None,
        parameters: FusionParameters,
        *,
        has_wheel: bool,
        keep_trail: bool = False,
    ) -> None:
        self.has_wheel = has_wheel
        self.network = NetworkTracker(line, parameters, keep_trail=keep_trail) if line else None
        self.plane = PlaneTracker(parameters.bound_sigmas)
        self.sighting: Sighting | None = None
        """Of the latest fix."""
        self._line, self._parameters = line, parameters
        self._stream = Stream()
        self._off_track = Estimate(-inf)

    def follows_on(self, time_s: float, has_wheel: bool) -> bool:
        """If not, a new Locator is needed."""
        latest_s = self.network.time_s if self.network else self._off_track.time_s
        return has_wheel == self.has_wheel and time_s > latest_s - LOOP_S

    def add_fix(self, fix: Measurement, wheel: Reading | None = None) -> bool:
        """Returns False for a fix that is no newer than the last, and so adds nothing."""
        if self.sighting and fix.time_s <= self.sighting.fix.time_s:
            return False
        self.sighting = self._stream.add(fix)
        if self.network:
            self.network.add_fix(self.sighting, wheel)
        if not (self.network and self.network.hypotheses):
            self._off_track = self.plane.add_fix(self.sighting)
        return True

    def estimate(self, time_s: float, wheel: Reading | None = None) -> Estimate:
        """The front at this time, from all that has been added."""
        network = self.network
        if network and (wheel or not self.has_wheel):
            network.advance(time_s, wheel)
        if network and network.hypotheses:
            return self._on_track(network, time_s)
        estimate = self._off_track
        age_s = abs(time_s - estimate.time_s)
        if age_s > FIX_GAP_S:
            return Estimate(time_s)
        if age_s > 0.0:
            pace_mps = estimate.speed_mps if estimate.speed_mps >= 0.0 else UNKNOWN_SPEED_MPS
            bound_m = estimate.bound_m + age_s * (pace_mps + HARDEST_MPS2 * age_s / 2.0)
            estimate = estimate._replace(time_s=time_s, status=Status.COASTING, bound_m=bound_m)
        # A position that is not on the line tells nothing about the track.
        return estimate._replace(status=Status.UNKNOWN) if network else estimate

    def _on_track(self, network: NetworkTracker, time_s: float) -> Estimate:
        best, *rivals = network.hypotheses
        piece, along_m, sense = self._front(network, best, time_s)
        offset_m, lat, lon = piece.place(along_m)
        is_fresh = best.firm is not None and time_s - best.firm.time_s <= FIX_GAP_S
        status = Status.LOCATED if is_fresh else Status.COASTING
        bound_m = self._bound_m(network, best, time_s)
        for rival in rivals:
            is_better_fit = rival.fit is Fit.GOOD and best.fit is not Fit.GOOD
            if rival.weight < COVERED_WEIGHT and not is_better_fit:
                continue
            its_piece, its_m, _ = self._front(network, rival, time_s)
            apart_m = hypot(*east_north_m((lat, lon), its_piece.place(its_m)[1:]))
            bound_m = max(bound_m, apart_m + self._bound_m(network, rival, time_s))
            if rival.weight > AMBIGUOUS_WEIGHT and its_piece.track != piece.track:
                status = Status.AMBIGUOUS
        kalman, velocity_mps = best.kalman, best.velocity_mps(network.wheel)
        wheel_mps = network.wheel.speed_mps if network.wheel else 0.0
        variance = kalman.uu + wheel_mps * (2.0 * kalman.uk + wheel_mps * kalman.kk)
        knows_speed = variance < (UNKNOWN_SPEED_MPS / 2.0) ** 2
        return Estimate(
            time_s,
            status,
            piece.track,
            offset_m,
            sense * piece.direction,
            lat,
            lon,
            bound_m,
            (velocity_mps if self.has_wheel else abs(velocity_mps)) if knows_speed else nan,
            self._parameters.bound_sigmas * sqrt(variance) if knows_speed else nan,
            nan,
            sense * piece.east,
            sense * piece.north,
        )

    def _front(
        self, network: NetworkTracker, hypothesis: Hypothesis, time_s: float
    ) -> tuple[Piece, float, int]:
        """With no wheel to tell the cab, the front is the end that leads."""
        sense = 1 if self.has_wheel or hypothesis.sense > 0.0 else -1
        along_m = hypothesis.kalman.s + sense * self._parameters.antenna_behind_front_m
        along_m += hypothesis.velocity_mps(network.wheel) * (time_s - network.time_s)
        return *ahead(hypothesis.path, along_m), sense

    def _bound_m(self, network: NetworkTracker, hypothesis: Hypothesis, time_s: float) -> float:
        parameters, kalman, path = self._parameters, hypothesis.kalman, hypothesis.path
        late_s = abs(network.time_s - time_s)
        along_m = parameters.bound_sigmas * (sqrt(kalman.ss) + late_s * sqrt(kalman.uu))
        along_m += HARDEST_MPS2 * late_s * late_s / 2.0 + max(hypothesis.overrun_m(), 0.0)
        along_m += hypothesis.doubt_m
        if self.has_wheel:
            along_m += parameters.wheel_slip * hypothesis.coasted_m
        if lever_m := parameters.antenna_behind_front_m:
            is_near_switch = not path.from_m + lever_m < kalman.s < path.to_m - lever_m
            may_turn = not self.has_wheel and kalman.u**2 < parameters.bound_sigmas**2 * kalman.uu
            along_m += 2.0 * lever_m if may_turn else lever_m if is_near_switch else 0.0
        return hypot(along_m, parameters.map_error_m)

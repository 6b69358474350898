"""Positioning on a known path, with a wheel sensor: the case that train protection relies on."""

from math import hypot, inf, isnan, nan, sqrt

from gnss_fusion.fusion.envelope import Envelope
from gnss_fusion.fusion.kalman import DOPPLER_SIGMA_MPS, GATE_SIGMAS, TrackFilter
from gnss_fusion.fusion.measurement import FIX_GAP_S, Estimate, Measurement, Status, speed_along_mps
from gnss_fusion.fusion.odometer import Odometer, Reading
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.track.path import Path

_DOPPLER_GATE_MPS = 0.3
_STANDING_SHIFT_M = 2.0
_RELOCK_FAULTS = 5.0
_DISSENT_DRIFT = 0.05
_SPEED_NOISE_MPS = 0.08
_SLIP_SHARE = 0.05
_SLIP_MPS = 1.0


def wheel_speed_bound_mps(odometer: Odometer, wheel: Reading, scale_doubt: float) -> float:
    """How far the speed that the wheel gives may be from the train's."""
    pace_mps = abs(wheel.speed_mps)
    slip_mps = min(_SLIP_SHARE * pace_mps, _SLIP_MPS) if wheel.effort_mps2 else 0.0
    noise_mps = _SPEED_NOISE_MPS if pace_mps else 0.0
    return noise_mps + scale_doubt * pace_mps + slip_mps + odometer.speed_doubt_mps


class RunTracker:
    """Follows one run. `path` may be replaced by another that measures the run in the same way."""

    def __init__(
        self,
        parameters: FusionParameters,
        path: Path,
        wheel: Reading,
        start: tuple[float, float] | None,
        earlier: "RunTracker | None" = None,
    ) -> None:
        """`start` is the front at `wheel` and its bound, or None for anywhere on the path.

        `earlier` is the same train's last run, whose wheel scale is taken over.
        """
        self.path = path
        self.excluded_fixes = 0
        self._parameters = parameters
        self._is_lost = self._began_lost = start is None
        half_m = (path.to_m - path.from_m) / 2.0
        along_m, bound_m = start or (path.from_m + half_m, half_m)
        self._kalman = TrackFilter(along_m, bound_m / 2.0, 0.0, parameters.wheel_tolerance / 2, 0.1)
        if earlier:
            self._kalman.k, self._kalman.kk = earlier._kalman.k, earlier._kalman.kk
        self._envelope = Envelope(parameters, along_m - bound_m, along_m + bound_m, wheel)
        self._wheel = wheel
        self._fixed_s = self._agreed_s = -inf
        self._disputed_s = self._dissent_since_s = inf
        self._doubts_wheel = False
        self._beside_for_s = 0.0
        self._dissent = (0.0, wheel)
        self._shown: tuple[Reading, float, float] | None = None

    def add_fix(self, fix: Measurement, wheel: Reading) -> None:
        """Use a fix, with the wheel at its time, unless it is stale or found faulty."""
        if fix.dead_reckoned or wheel.time_s <= self._wheel.time_s:
            return
        kalman, parameters, sigma_m = self._kalman, self._parameters, fix.sigma_m
        kalman.roll(self._wheel, wheel, has_gripped=self._has_gripped(fix, wheel))
        step_s, self._wheel = wheel.time_s - self._wheel.time_s, wheel
        lever_m = parameters.antenna_behind_front_m
        # On a curve, a fix from far along the path seems to lie beside it.
        is_far = self._is_lost or self._beside_for_s > parameters.longest_fault_s
        near_m = self.path.nearest_m(fix.lat, fix.lon) if is_far else kalman.s - lever_m
        antenna_m, left_m = self.path.project(fix.lat, fix.lon, near_m)
        speed_mps = speed_along_mps(fix, self.path.piece(antenna_m), wheel.speed_mps)
        slip_mps = speed_mps - (1.0 + kalman.k) * wheel.speed_mps
        is_beside = abs(left_m) > parameters.map_error_m + GATE_SIGMAS * sigma_m
        self._beside_for_s += min(step_s, FIX_GAP_S) if is_beside else 0.0
        if is_beside or not self._is_credible(slip_mps, wheel):
            self.excluded_fixes += 1
            return
        along_m = antenna_m + lever_m
        innovation_m, variance = kalman.surprise(along_m, sigma_m)
        if innovation_m * innovation_m > GATE_SIGMAS**2 * variance:
            if not self._relock(along_m, sigma_m, wheel):
                self.excluded_fixes += 1
                return
            kalman = self._kalman
            innovation_m, variance = kalman.surprise(along_m, sigma_m)

        self._envelope.advance(wheel, slip_mps)
        kalman.correct_position(innovation_m, variance, sigma_m)
        if wheel.speed_mps and not isnan(speed_mps):
            kalman.correct_speed(speed_mps, wheel.speed_mps, DOPPLER_SIGMA_MPS)
        self._envelope.offer(along_m, sigma_m, kalman)
        self._fixed_s, self._dissent_since_s = wheel.time_s, inf
        self._is_lost, self._doubts_wheel, self._beside_for_s = False, False, 0.0

    def estimate(self, wheel: Reading, odometer: Odometer) -> Estimate:
        """The front at the odometer's latest reading."""
        kalman, envelope, path = self._kalman, self._envelope, self.path
        low_m, high_m = envelope.at(wheel)
        along_m = min(max(kalman.ahead_m(self._wheel, wheel), low_m), high_m)
        reach_m = max(along_m - low_m, high_m - along_m)
        if shown := self._shown:
            before, shown_m, shown_reach_m = shown
            if wheel.distance_m == before.distance_m and wheel.lost_m == before.lost_m:
                # A train that stands must not seem to creep, nor its bound to grow.
                held_reach_m = min(max(shown_m - low_m, high_m - shown_m), shown_reach_m)
                if abs(along_m - shown_m) < _STANDING_SHIFT_M or reach_m > held_reach_m:
                    along_m, reach_m = shown_m, held_reach_m
        self._shown = (wheel, along_m, reach_m)

        piece = path.piece(along_m)
        offset_m, lat, lon = piece.place(along_m)
        # Beyond the path the points may lie either way.
        overrun_m = max(along_m - path.to_m, path.from_m - along_m, 0.0)
        speed_mps = (1.0 + kalman.k) * wheel.speed_mps
        scale_doubt = max(envelope.scale_high - kalman.k, kalman.k - envelope.scale_low)
        if self._began_lost and not envelope.has_narrowed:
            status = Status.UNKNOWN
        else:
            is_fresh = wheel.time_s - self._fixed_s <= FIX_GAP_S
            status = Status.LOCATED if is_fresh else Status.COASTING
        return Estimate(
            wheel.time_s,
            status,
            piece.track,
            offset_m,
            piece.direction,
            lat,
            lon,
            hypot(reach_m, self._parameters.map_error_m) + 2.0 * overrun_m,
            speed_mps,
            wheel_speed_bound_mps(odometer, wheel, scale_doubt),
            along_m,
            piece.east,
            piece.north,
        )

    def _has_gripped(self, fix: Measurement, wheel: Reading) -> bool:
        """Whether this fix and the one before both agree with the wheel's speed."""
        kalman, pace_mps, agreed_s = self._kalman, abs(wheel.speed_mps), self._agreed_s
        doubt_mps = 2.0 * (DOPPLER_SIGMA_MPS + sqrt(kalman.kk) * pace_mps)
        agrees = abs(fix.speed_mps - (1.0 + kalman.k) * pace_mps) < doubt_mps
        self._agreed_s = wheel.time_s if agrees else -inf
        return agrees and wheel.time_s - agreed_s <= FIX_GAP_S

    def _is_credible(self, slip_mps: float, wheel: Reading) -> bool:
        """Whether the wheel can be to blame for differing from the fix's speed by this much."""
        if not abs(slip_mps) > _DOPPLER_GATE_MPS:
            self._disputed_s = inf
            return True
        self._disputed_s = min(self._disputed_s, wheel.time_s)
        return (
            slip_mps * wheel.effort_mps2 < 0.0  # It spins in traction, and slides in braking.
            or wheel.lost_m > self._envelope.wheel.lost_m
            or abs(slip_mps) - _DOPPLER_GATE_MPS
            < GATE_SIGMAS * sqrt(self._kalman.kk) * abs(wheel.speed_mps)
            or wheel.time_s - self._disputed_s > self._parameters.longest_fault_s
        )

    def _relock(self, along_m: float, sigma_m: float, wheel: Reading) -> bool:
        """Judge a fix on the path that the filter refuses. If it is right, start again from it."""
        kalman, envelope, parameters = self._kalman, self._envelope, self._parameters
        if envelope.anchors:
            # When a ramp that led the filter away ends, the fixes return to the oldest anchor.
            anchor = envelope.anchors[0]
            anchored_m = anchor.carried_m(wheel)
            if abs(along_m - anchored_m) < abs(kalman.s - anchored_m) / 2.0:
                self._restart(along_m, sigma_m, anchor.scale, anchor.scale_sigma)
                return True

        margin_m = parameters.bound_sigmas * sigma_m
        last_m, last = self._dissent
        run_m = wheel.distance_m - last.distance_m
        is_steady = abs(along_m - last_m - run_m) < margin_m + _DISSENT_DRIFT * abs(run_m)
        self._dissent = (along_m, wheel)
        if not is_steady or self._dissent_since_s == inf:
            self._dissent_since_s = wheel.time_s
        faults = (wheel.time_s - self._dissent_since_s) / parameters.longest_fault_s
        if faults <= 1.0:
            return False
        low_m, high_m = envelope.at(wheel)
        if not low_m <= along_m <= high_m:
            # No fault should last so long, and the wheel should not be so wrong. Allow for both.
            self._envelope.advance(wheel, nan)
            self._envelope.cover(along_m - margin_m, along_m + margin_m)
            self._shown, self._doubts_wheel = None, True
        if self._doubts_wheel and faults <= _RELOCK_FAULTS:
            return False
        self._restart(along_m, sigma_m, 0.0, parameters.wheel_tolerance / 2.0)
        return True

    def _restart(self, along_m: float, sigma_m: float, scale: float, scale_sigma: float) -> None:
        self._kalman = TrackFilter(along_m, 10.0 * sigma_m, scale, scale_sigma, 0.3)

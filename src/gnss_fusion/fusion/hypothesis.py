"""One guess at which track the train is on, with its own filter along that track."""

from copy import copy
from enum import Enum, auto
from math import copysign, exp, hypot, inf, isnan, nan, sqrt

from gnss_fusion.fusion.kalman import DOPPLER_SIGMA_MPS, FRESH_SHARE, GATE_SIGMAS, TrackFilter
from gnss_fusion.fusion.measurement import Measurement, speed_along_mps
from gnss_fusion.fusion.odometer import Reading
from gnss_fusion.fusion.trail import Mark
from gnss_fusion.track.path import Path, Piece, whole_span
from idisra_core.line.model import End, Line, Place

_FURTHEST_CORRECTION_M = 30.0
_MAP_ROUGHNESS_M = 0.3
_LEFT_LASTS_M = 500.0
_LEFT_LASTS_S = 300.0
_DRIFT_M2_PER_M = 0.02
_STEP_NOISE_M = 0.1
_MOVING_MPS = 0.3
_CRAWLING_MPS = 1.5
_OVERHANG_M = 5.0
_SETTLING_S = 10.0


class Fit(Enum):
    GOOD = auto()
    DISPLACED = auto()
    """The fix is on this track, but has jumped from where a long run of fixes put the train."""
    NONE = auto()


def stride_m(
    step_m: tuple[float, float], step_s: float, piece: Piece, sense: float
) -> tuple[float, float]:
    """How far along the track a drifting receiver's step leads, and how much of that is in doubt.

    Its heading may be far off, so the train is taken to keep its sense unless it crawls.
    """
    length_m = hypot(*step_m)
    along_m = step_m[0] * piece.east + step_m[1] * piece.north
    onward_m = along_m if length_m < _CRAWLING_MPS * step_s else copysign(length_m, sense)
    return onward_m, abs(onward_m - along_m)


class Hypothesis:
    """Its filter's distance is the antenna's offset times `facing`."""

    def __init__(self, line: Line, track: str, facing: int, kalman: TrackFilter) -> None:
        self._line = line
        self.kalman = kalman
        self.weight = 0.0
        """The logarithm of its likelihood, over the best one's."""
        self.fit = Fit.GOOD
        self.sense = 1.0
        """The sign of its last clear motion along `path`."""
        self.left_m, self.left_variance = 0.0, inf
        """The lasting part of the fixes' distance to the left of the track."""
        self.firm: Mark | None = None
        self.trail: Mark | None = None
        self.coasted_m = self.doubt_m = 0.0
        """Since the last firm fix: the distance run, and how much of it may have led elsewhere."""
        self._settled_s = inf
        self._enter(track, facing)

    @property
    def place(self) -> Place:
        along_m = min(max(self.kalman.s, self.path.from_m), self.path.to_m)
        return Place(self.track, abs(along_m))

    @property
    def firm_track(self) -> str:
        return self.firm.place.track if self.firm else ""

    def velocity_mps(self, wheel: Reading | None) -> float:
        return self.kalman.u + ((1.0 + self.kalman.k) * wheel.speed_mps if wheel else 0.0)

    def leaving(self) -> End | None:
        """The end that it has run past. Noise alone does not take it back over a switch."""
        ahead_m, behind_m = self.kalman.s - self.path.to_m, self.path.from_m - self.kalman.s
        if ahead_m > (0.0 if self.sense > 0.0 else _OVERHANG_M):
            return End(self.track, self.facing)
        if behind_m > (0.0 if self.sense < 0.0 else _OVERHANG_M):
            return End(self.track, -self.facing)
        return None

    def overrun_m(self) -> float:
        return max(self.kalman.s - self.path.to_m, self.path.from_m - self.kalman.s)

    def continued(self, track: str, direction: int) -> "Hypothesis":
        """A copy that has run on from the end that it is past, into a track in this direction."""
        other, over_m = copy(self), self.overrun_m()
        other.kalman = self.kalman.copy()
        is_forward = self.kalman.s > self.path.to_m
        other._enter(track, direction if is_forward else -direction)
        other.kalman.s = other.path.from_m + over_m if is_forward else other.path.to_m - over_m
        return other

    def carry(self, step_m: tuple[float, float], step_s: float) -> None:
        """Move on by a drifting receiver's step."""
        onward_m, doubt_m = stride_m(step_m, step_s, self.path.piece(self.kalman.s), self.sense)
        self.kalman.carry(step_s, onward_m)
        self.doubt_m += doubt_m

    def note_motion(self, velocity_mps: float) -> None:
        if abs(velocity_mps) > _MOVING_MPS:
            self.sense = velocity_mps

    def moved(self, from_m: float, step_s: float, map_variance: float) -> None:
        """Note that the filter has moved on. The map's error beside the track changes with it."""
        step_m = abs(self.kalman.s - from_m)
        self.coasted_m += step_m
        if self.left_variance < inf:
            kept = exp(-step_m / _LEFT_LASTS_M - step_s / _LEFT_LASTS_S)
            self.left_m *= kept
            self.left_variance += (1.0 - kept * kept) * (map_variance - self.left_variance)

    def judge(
        self, fix: Measurement, since_m: float, wheel_mps: float, map_variance: float
    ) -> float:
        """Use a believed fix if it fits, and return its misfit as a negative log-likelihood.

        `since_m` has been run since the fix, and the wheel then read `wheel_mps`.
        """
        kalman, sigma_m = self.kalman, fix.sigma_m
        along_m, left_m = self.path.project(fix.lat, fix.lon, kalman.s - since_m)
        spread = map_variance + sigma_m * sigma_m
        if left_m * left_m > GATE_SIGMAS**2 * spread:
            self.fit = Fit.NONE
            return inf
        innovation_m, variance = kalman.surprise(along_m + since_m, sigma_m)
        # A far correction may lead over switches, so it is left to a new hypothesis.
        furthest_m = _FURTHEST_CORRECTION_M + GATE_SIGMAS * sigma_m
        if innovation_m**2 > GATE_SIGMAS**2 * variance or abs(innovation_m) > furthest_m:
            is_settled = self.firm is not None and self.firm.time_s > self._settled_s
            is_sure = is_settled and GATE_SIGMAS**2 * variance < innovation_m**2
            self.fit = Fit.DISPLACED if is_sure else Fit.NONE
            return inf
        kalman.correct_position(innovation_m, variance, sigma_m)
        speed_mps = speed_along_mps(fix, self.path.piece(along_m), self.sense)
        if not isnan(speed_mps):
            kalman.correct_speed(speed_mps, wheel_mps, DOPPLER_SIGMA_MPS)
        if self.left_variance > spread or self.coasted_m > _LEFT_LASTS_M / 10.0:
            self.left_m, self.left_variance = 0.0, spread
        self.fit, self.coasted_m, self.doubt_m = Fit.GOOD, 0.0, 0.0
        self._settled_s = min(self._settled_s, fix.time_s + _SETTLING_S)
        misfit = self._follow_left(left_m, FRESH_SHARE * sigma_m)
        return misfit + innovation_m * innovation_m / variance / 2.0

    def compare_shape(self, step_m: tuple[float, float], step_s: float) -> float:
        """The misfit of a displaced fix's step: a turnout still shows in it, as a swerve."""
        piece = self.path.piece(self.kalman.s - self.kalman.u * step_s / 2.0)
        sideways_m = step_m[1] * piece.east - step_m[0] * piece.north
        return sideways_m * sideways_m / (_DRIFT_M2_PER_M * hypot(*step_m) + _STEP_NOISE_M**2) / 2.0

    def mark(self, time_s: float, wheel: Reading | None, is_firm: bool, keep_trail: bool) -> None:
        velocity_mps = self.velocity_mps(wheel)
        self.trail = Mark(
            time_s,
            self.place,
            self.facing,
            self.facing * velocity_mps,
            2.0 * sqrt(self.kalman.uu),
            wheel.distance_m if wheel else nan,
            is_firm,
            self.trail if keep_trail else None,
        )
        if is_firm:
            self.note_motion(velocity_mps)
            self.firm = self.trail

    def note_rival(self, rival: "Hypothesis") -> None:
        """Remember another way by which the train may have come here."""
        if self.trail and rival.trail:
            self.trail = self.trail._replace(rivals=(*self.trail.rivals, rival.trail))

    def _follow_left(self, left_m: float, noise_m: float) -> float:
        variance = self.left_variance + noise_m * noise_m + _MAP_ROUGHNESS_M**2
        innovation_m, gain = left_m - self.left_m, self.left_variance / variance
        self.left_m += gain * innovation_m
        self.left_variance *= 1.0 - gain
        return innovation_m * innovation_m / variance / 2.0

    def _enter(self, track: str, facing: int) -> None:
        self.track, self.facing = track, facing
        span = whole_span(self._line, track, facing)
        self.path = Path(self._line, [span], facing * span.from_m)

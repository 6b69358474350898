"""Positioning with no track: the same filter, once for east and once for north."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from math import cos, hypot, inf, isnan, nan, radians, sin, sqrt

from gnss_fusion.fusion.kalman import (
    DOPPLER_SIGMA_MPS,
    GATE_SIGMAS,
    UNKNOWN_SPEED_MPS,
    TrackFilter,
)
from gnss_fusion.fusion.measurement import Estimate, Measurement, Status
from gnss_fusion.fusion.smoother import Smoother
from gnss_fusion.fusion.stream import Sighting
from idisra_core.line.frame import displaced, east_north_m

_RESTART_AFTER_S = 2.0
_DRIFT_SIGMA_MPS = 0.5
_MOVING_MPS = 0.5
_ANYWHERE_SIGMAS = 100.0
_GATE = GATE_SIGMAS**2 + 4.0  # As rare a miss in two dimensions as in one.


def _velocity_mps(fix: Measurement) -> tuple[float, float]:
    """East and north, or NaN."""
    course = radians(fix.course_deg)
    return fix.speed_mps * sin(course), fix.speed_mps * cos(course)


def _moving_estimate(
    time_s: float,
    status: Status,
    point: tuple[float, float],
    bound_m: float,
    velocity: tuple[float, float],
    speed_bound_mps: float = nan,
) -> Estimate:
    """The antenna, off any track."""
    speed_mps = hypot(*velocity)
    per_speed = 1.0 / speed_mps if speed_mps > _MOVING_MPS else nan
    east, north = velocity[0] * per_speed, velocity[1] * per_speed
    return Estimate(
        time_s, status, "", nan, 0, *point, bound_m, speed_mps, speed_bound_mps, nan, east, north
    )


class PlaneTracker:
    def __init__(self, bound_sigmas: float) -> None:
        self.restarted = False
        """The last fix owed nothing to those before it."""
        self._sigmas = bound_sigmas
        self._axes: list[TrackFilter] = []
        self._origin = (nan, nan)
        self._time_s = self._used_s = -inf

    def add_fix(self, sighting: Sighting) -> Estimate:
        fix, point = sighting.fix, (sighting.fix.lat, sighting.fix.lon)
        time_s, sigma_m = fix.time_s, fix.sigma_m
        step_s, self._time_s = time_s - self._time_s, time_s
        if sighting.drifted_s or not isnan(fix.bound_m):  # There is nothing to add to either.
            self._axes = []
            drift_m = self._sigmas * (sigma_m + _DRIFT_SIGMA_MPS * sighting.drifted_s)
            status = Status.COASTING if sighting.drifted_s else Status.LOCATED
            bound_m = drift_m if isnan(fix.bound_m) else fix.bound_m
            return _moving_estimate(time_s, status, point, bound_m, _velocity_mps(fix))

        for axis in self._axes:
            axis.cruise(step_s, time_s - self._used_s - step_s / 2.0)
        offsets_m = east_north_m(self._origin, point) if self._axes else (0.0, 0.0)
        surprises = [
            axis.surprise(m, sigma_m) for axis, m in zip(self._axes, offsets_m, strict=False)
        ]
        fits = sum(miss_m**2 / variance for miss_m, variance in surprises) < _GATE
        if not fits and time_s - self._used_s <= _RESTART_AFTER_S:
            # With nothing to check either against, the bound covers the fix that it leaves out.
            miss_m = hypot(*(m - axis.s for axis, m in zip(self._axes, offsets_m, strict=True)))
            return self._estimate(Status.COASTING, miss_m + self._sigmas * sigma_m)
        self.restarted = not (fits and self._axes)
        if self.restarted:
            self._axes = [TrackFilter.starting(0.0, _ANYWHERE_SIGMAS * sigma_m, None) for _ in "en"]
            offsets_m = (0.0, 0.0)
        for axis, offset_m, speed_mps in zip(
            self._axes, offsets_m, _velocity_mps(fix), strict=True
        ):
            axis.s -= offset_m
            _correct(axis, 0.0, sigma_m, speed_mps)
        self._origin, self._used_s = point, time_s
        return self._estimate(Status.LOCATED, 0.0)

    def _estimate(self, status: Status, least_bound_m: float) -> Estimate:
        east, north = self._axes
        knows_speed = east.uu < (UNKNOWN_SPEED_MPS / 2.0) ** 2
        return _moving_estimate(
            self._time_s,
            status,
            displaced(self._origin, east.s, north.s),
            max(self._sigmas * sqrt(east.ss + north.ss), least_bound_m),
            (east.u, north.u) if knows_speed else (nan, nan),
            self._sigmas * sqrt(east.uu + north.uu) if knows_speed else nan,
        )


def smoothed(fixes: Sequence[Measurement], status: Status, sigmas: float) -> Iterator[Estimate]:
    """With hindsight, for fixes that a PlaneTracker has used one after another."""
    steps_m = [east_north_m((a.lat, a.lon), (b.lat, b.lon)) for a, b in pairwise(fixes)]
    axes = []
    for axis in (0, 1):
        places_m = list(accumulate((step_m[axis] for step_m in steps_m), initial=0.0))
        kalman = TrackFilter.starting(0.0, _ANYWHERE_SIGMAS * fixes[0].sigma_m, None)
        smoother = Smoother(kalman)
        for n, (fix, place_m) in enumerate(zip(fixes, places_m, strict=True)):
            if n:
                step_s = fix.time_s - fixes[n - 1].time_s
                smoother.moved(kalman.cruise(step_s, step_s / 2.0))
            _correct(kalman, place_m, fix.sigma_m, _velocity_mps(fix)[axis])
            smoother.settled()
        means, spreads = smoother.smoothed()
        shifts_m = (means[:, 0] - places_m).tolist()
        axes.append(zip(shifts_m, means[:, 1].tolist(), spreads[:, 0].tolist(), strict=True))
    for fix, east, north in zip(fixes, *axes, strict=True):
        shift_m, velocity, sigma_m = zip(east, north, strict=True)
        point = displaced((fix.lat, fix.lon), *shift_m)
        yield _moving_estimate(fix.time_s, status, point, sigmas * hypot(*sigma_m), velocity)


def _correct(axis: TrackFilter, place_m: float, sigma_m: float, speed_mps: float) -> None:
    axis.correct_position(*axis.surprise(place_m, sigma_m), sigma_m)
    if not isnan(speed_mps):
        axis.correct_speed(speed_mps, 0.0, DOPPLER_SIGMA_MPS)

"""One journey's motion along its course, smoothed, to be read at any time."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from math import ceil, copysign, hypot, isnan

import numpy as np

from gnss_fusion.fusion.course import Course
from gnss_fusion.fusion.kalman import DOPPLER_SIGMA_MPS, TrackFilter
from gnss_fusion.fusion.measurement import FIX_GAP_S, Estimate, Measurement, Status, speed_along_mps
from gnss_fusion.fusion.odometer import Reading
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.smoother import Smoother
from gnss_fusion.fusion.stream import Sighting
from gnss_fusion.track.path import ahead
from idisra_core.line.frame import displaced

_ANYWHERE_M = 3000.0
_FILL_S = 1.5
_MOST_FILL = 600
_CLEARLY_ONWARD_M = 50.0
_CORNER_GAIN = 1.1
_UNDER_WAY_M = 20.0
_MOVING_MPS = 0.5


class Journey:
    def __init__(
        self,
        parameters: FusionParameters,
        course: Course,
        sightings: Sequence[Sighting],
        firm_s: Sequence[float],
        wheel_at: Callable[[float], Reading | None] | None,
        rivals_m: Mapping[float, float],
    ) -> None:
        """`firm_s` are the times of the fixes to believe, and `rivals_m` says at which fixes the
        train may have been on another track, and how far away."""
        self.from_s, self.to_s = sightings[0].fix.time_s, sightings[-1].fix.time_s
        self._parameters, self.course, self._rivals_m = parameters, course, rivals_m
        self.fixes = [sighting.fix for sighting in sightings]
        self._firm_s = firm_s
        self._waypoints_s = [waypoint.time_s for waypoint in course.waypoints]
        steps = list(_filled(sightings))
        self._times_s = [time_s for time_s, _ in steps]
        self._wheel_at = wheel_at
        self._wheels = [wheel_at(time_s) if wheel_at else None for time_s in self._times_s]
        self._facings = [course.waypoints[self._before(t)].facing for t in self._times_s]
        means, sigmas = self._forward(steps).smoothed()
        wheels_mps = np.array([wheel.speed_mps if wheel else 0.0 for wheel in self._wheels])
        velocities_mps = means[:, 1] + (1.0 + means[:, 2]) * wheels_mps * self._facings
        self._along_m: list[float] = means[:, 0].tolist()
        self._velocities_mps: list[float] = velocities_mps.tolist()
        self._sigmas = sigmas[:, :2].tolist()
        self._senses = self._facings if wheel_at else _leading_ends(self._velocities_mps)
        gone_m = [along_m - self._along_m[0] for along_m in self._along_m]
        first_m = next((it for it in gone_m if abs(it) > _UNDER_WAY_M), max(gone_m, key=abs))
        self._front_sense = 1 if first_m >= 0.0 else -1
        self.knows_front = abs(first_m) > _UNDER_WAY_M

    def at(self, time_s: float) -> Estimate:
        """The train's front. With no wheel to tell the cab, that is the end that leads."""
        n = self._step(time_s)
        lever_m = self._senses[n] * self._parameters.antenna_behind_front_m
        estimate = self._estimate(time_s, self._senses[n], lever_m, 0.0)
        return estimate if self._wheel_at else estimate._replace(speed_mps=abs(estimate.speed_mps))

    def fixed_point(self, time_s: float, ahead_m: float, shift_m: float = 0.0) -> Estimate:
        """A point on the vehicle, `ahead_m` from the antenna toward an end that stays its front.

        `shift_m` moves the answer along the course, and widens its bound by as much.
        """
        sense = self._facings[self._step(time_s)] if self._wheel_at else self._front_sense
        return self._estimate(time_s, sense, sense * ahead_m + shift_m, abs(shift_m))

    def antenna_m(self, time_s: float) -> float:
        return self._motion(time_s)[0]

    def face_as(self, known: Estimate) -> None:
        """Take the front of `fixed_point` from an earlier survey, and not from the first motion."""
        if self.from_s <= known.time_s <= self.to_s:
            own = self.fixed_point(known.time_s, 0.0)
            self._front_sense *= 1 if own.east * known.east + own.north * known.north > 0.0 else -1
            self.knows_front = True

    def _estimate(self, time_s: float, sense: int, ahead_m: float, doubt_m: float) -> Estimate:
        parameters, times_s, n = self._parameters, self._times_s, self._step(time_s)
        following = min(n + 1, len(times_s) - 1)
        along_m, velocity_mps = self._motion(time_s)
        along_m += ahead_m
        path = self.course.path(time_s)
        piece, held_m = ahead(path, along_m)
        offset_m, lat, lon = piece.place(held_m)

        sigma_m, sigma_mps = map(max, self._sigmas[n], self._sigmas[following])
        unfixed_s = self._unfixed_s(time_s)
        reach_m = parameters.bound_sigmas * sigma_m + doubt_m
        reach_m += 2.0 * max(along_m - path.to_m, path.from_m - along_m, 0.0)
        if self._wheel_at:
            reach_m += parameters.wheel_slip * self._unfixed_m(time_s, n)
        rival_m = max(
            self._rivals_m.get(times_s[n], 0.0), self.course.detour_m(time_s, piece.track)
        )
        status = Status.LOCATED if unfixed_s <= FIX_GAP_S / 2.0 else Status.COASTING
        return Estimate(
            time_s,
            Status.AMBIGUOUS if rival_m else status,
            piece.track,
            offset_m,
            sense * piece.direction,
            lat,
            lon,
            hypot(reach_m, parameters.map_error_m) + rival_m,
            sense * velocity_mps,
            parameters.bound_sigmas * sigma_mps,
            along_m,
            sense * piece.east,
            sense * piece.north,
        )

    def _forward(self, steps: list[tuple[float, Sighting | None]]) -> Smoother:
        tolerance = self._parameters.wheel_tolerance if self._wheel_at else None
        kalman = TrackFilter.starting(self.course.waypoints[0].along_m, _ANYWHERE_M, tolerance)
        smoother, firm = Smoother(kalman), set(self._firm_s)
        for n, (time_s, sighting) in enumerate(steps):
            before, wheel, facing = self._wheels[n - 1], self._wheels[n], self._facings[n]
            step_s, is_firm = time_s - self._times_s[n - 1], time_s in firm
            if n and before and wheel:
                smoother.moved(kalman.roll(before, wheel, facing))
            elif n and sighting and sighting.step_m and not is_firm:
                stride_m = self._stride_m(sighting.fix, sighting.step_m, kalman.s)
                smoother.moved(kalman.carry(step_s, stride_m))
            elif n:
                smoother.moved(kalman.cruise(step_s, self._unfixed_s(time_s - step_s / 2.0)))
            if sighting and is_firm:
                self._correct(kalman, sighting.fix, facing * wheel.speed_mps if wheel else 0.0)
            smoother.settled()
        return smoother

    def _correct(self, kalman: TrackFilter, fix: Measurement, wheel_mps: float) -> None:
        path = self.course.path(fix.time_s)
        near_m = self.course.waypoints[self._before(fix.time_s)].along_m
        along_m, _ = path.project(fix.lat, fix.lon, near_m)
        kalman.correct_position(*kalman.surprise(along_m, fix.sigma_m), fix.sigma_m)
        sense = wheel_mps or self._onward_m(fix.time_s)
        if not isnan(speed_mps := speed_along_mps(fix, path.piece(along_m), sense)):
            kalman.correct_speed(speed_mps, wheel_mps, DOPPLER_SIGMA_MPS)

    def _stride_m(self, fix: Measurement, step_m: tuple[float, float], near_m: float) -> float:
        """How far along a drifting receiver's step leads.

        Once it has left the track its heading is of no use, but hindsight knows which way it went.
        """
        path, onward_m = self.course.path(fix.time_s), self._onward_m(fix.time_s)
        to_m, left_m = path.project(fix.lat, fix.lon, near_m)
        from_m, _ = path.project(*displaced((fix.lat, fix.lon), -step_m[0], -step_m[1]), to_m)
        length_m = hypot(*step_m)
        is_on_track = abs(left_m) < 2.0 * self._parameters.map_error_m
        if abs(onward_m) > _CLEARLY_ONWARD_M and not (
            is_on_track and onward_m * (to_m - from_m) > 0
        ):
            return copysign(length_m, onward_m)
        return min(max(to_m - from_m, -_CORNER_GAIN * length_m), _CORNER_GAIN * length_m)

    def _before(self, time_s: float) -> int:
        return max(bisect_right(self._waypoints_s, time_s) - 1, 0)

    def _onward_m(self, time_s: float) -> float:
        """The way made between the waypoints round a time."""
        waypoints, n = self.course.waypoints, self._before(time_s)
        return waypoints[min(n + 1, len(waypoints) - 1)].along_m - waypoints[max(n - 1, 0)].along_m

    def _nearest_firm_s(self, time_s: float) -> float:
        n = bisect_left(self._firm_s, time_s)
        return min(self._firm_s[max(n - 1, 0) : n + 1], key=lambda firm_s: abs(firm_s - time_s))

    def _unfixed_s(self, time_s: float) -> float:
        return abs(self._nearest_firm_s(time_s) - time_s)

    def _unfixed_m(self, time_s: float, n: int) -> float:
        firm = bisect_left(self._times_s, self._nearest_firm_s(time_s))
        return abs(self._along_m[n] - self._along_m[firm])

    def _step(self, time_s: float) -> int:
        return max(bisect_right(self._times_s, time_s) - 1, 0)

    def _motion(self, time_s: float) -> tuple[float, float]:
        """Distance and velocity, on the cubic that joins two steps."""
        n = self._step(time_s)
        following = min(n + 1, len(self._times_s) - 1)
        step_s = self._times_s[following] - self._times_s[n]
        from_m, from_mps = self._along_m[n], self._velocities_mps[n]
        if not step_s:
            return from_m, from_mps
        x, to_mps = (time_s - self._times_s[n]) / step_s, self._velocities_mps[following]
        mean_mps = (self._along_m[following] - from_m) / step_s
        square = 3.0 * mean_mps - 2.0 * from_mps - to_mps
        cube = from_mps + to_mps - 2.0 * mean_mps
        along_m = from_m + step_s * x * (from_mps + x * (square + x * cube))
        return along_m, from_mps + x * (2.0 * square + 3.0 * x * cube)


def _filled(sightings: Sequence[Sighting]) -> Iterator[tuple[float, Sighting | None]]:
    """With steps in the gaps, where the doubt is greatest."""
    yield sightings[0].fix.time_s, sightings[0]
    for before, after in pairwise(sightings):
        from_s, to_s = before.fix.time_s, after.fix.time_s
        count = 1 if after.step_m else min(ceil((to_s - from_s) / _FILL_S), _MOST_FILL)
        yield from ((from_s + (to_s - from_s) * n / count, None) for n in range(1, count))
        yield to_s, after


def _leading_ends(velocities_mps: Sequence[float]) -> list[int]:
    """The sign of the last clear motion, or before any, of the first."""
    clear_mps = next((each for each in velocities_mps if abs(each) > _MOVING_MPS), 1.0)
    senses = []
    for velocity_mps in velocities_mps:
        if abs(velocity_mps) > _MOVING_MPS:
            clear_mps = velocity_mps
        senses.append(1 if clear_mps > 0.0 else -1)
    return senses

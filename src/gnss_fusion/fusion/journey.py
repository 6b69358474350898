"""One journey's motion along its course, smoothed, to be read at any time."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from math import ceil, copysign, hypot, isnan

import numpy as np

from gnss_fusion.fusion.course import Course
from gnss_fusion.fusion.kalman import DOPPLER_SIGMA_MPS, TrackFilter
from gnss_fusion.fusion.measurement import FIX_GAP_S, Estimate, Status, speed_along_mps
from gnss_fusion.fusion.odometer import Reading
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.smoother import Smoother
from gnss_fusion.fusion.stream import Sighting
from gnss_fusion.track.path import ahead

_ANYWHERE_M = 3000.0
_FILL_S = 1.5
_MOST_FILL = 600
_CLEARLY_ONWARD_M = 50.0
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
        self._parameters, self._course, self._rivals_m = parameters, course, rivals_m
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

    def at(
        self, time_s: float, ahead_m: float | None = None, *, fixed_end: bool = False
    ) -> Estimate:
        """The point that is `ahead_m` in front of the antenna, which by default is the front.

        With no wheel, the front is the end that leads: now, or with `fixed_end` at the outset.
        """
        parameters, times_s = self._parameters, self._times_s
        n = min(max(bisect_right(times_s, time_s) - 1, 0), len(times_s) - 1)
        following = min(n + 1, len(times_s) - 1)
        along_m, velocity_mps = self._between(n, following, time_s)
        sense = self._senses[0 if fixed_end and not self._wheel_at else n]
        along_m += sense * (parameters.antenna_behind_front_m if ahead_m is None else ahead_m)
        path = self._course.path(time_s)
        piece, held_m = ahead(path, along_m)
        offset_m, lat, lon = piece.place(held_m)

        sigma_m, sigma_mps = map(max, self._sigmas[n], self._sigmas[following])
        unfixed_s = self._unfixed_s(time_s)
        reach_m = parameters.bound_sigmas * sigma_m
        reach_m += 2.0 * max(along_m - path.to_m, path.from_m - along_m, 0.0)
        if self._wheel_at:
            reach_m += parameters.wheel_slip * self._unfixed_m(time_s, n)
        rival_m = max(
            self._rivals_m.get(times_s[n], 0.0), self._course.detour_m(time_s, piece.track)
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
            sense * velocity_mps if self._wheel_at or fixed_end else abs(velocity_mps),
            parameters.bound_sigmas * sigma_mps,
            along_m,
            sense * piece.east,
            sense * piece.north,
        )

    def _forward(self, steps: list[tuple[float, Sighting | None]]) -> Smoother:
        tolerance = self._parameters.wheel_tolerance if self._wheel_at else None
        kalman = TrackFilter.starting(self._course.waypoints[0].along_m, _ANYWHERE_M, tolerance)
        smoother, firm = Smoother(kalman), set(self._firm_s)
        for n, (time_s, sighting) in enumerate(steps):
            before, wheel, facing = self._wheels[n - 1], self._wheels[n], self._facings[n]
            step_s = time_s - self._times_s[n - 1]
            if n and before and wheel:
                smoother.moved(kalman.roll(before, wheel, facing))
            elif (
                n
                and sighting
                and time_s not in firm
                and step_s == sighting.step_s
                and sighting.step_m
            ):
                smoother.moved(kalman.carry(step_s, self._stride_m(sighting, sighting.step_m)))
            elif n:
                smoother.moved(kalman.cruise(step_s, self._unfixed_s(time_s - step_s / 2.0)))
            if sighting and time_s in firm:
                fix, path = sighting.fix, self._course.path(time_s)
                near_m = self._course.waypoints[self._before(time_s)].along_m
                along_m, _ = path.project(fix.lat, fix.lon, near_m)
                kalman.correct_position(*kalman.surprise(along_m, fix.sigma_m), fix.sigma_m)
                wheel_mps = facing * wheel.speed_mps if wheel else 0.0
                speed_mps = speed_along_mps(
                    fix, path.piece(along_m), wheel_mps or self._onward_m(time_s)
                )
                if not isnan(speed_mps):
                    kalman.correct_speed(speed_mps, wheel_mps, DOPPLER_SIGMA_MPS)
            smoother.settled()
        return smoother

    def _stride_m(self, sighting: Sighting, step_m: tuple[float, float]) -> float:
        """Hindsight knows which way a long drift led, wherever the receiver thought it pointed."""
        time_s = sighting.fix.time_s
        onward_m = self._onward_m(time_s)
        if abs(onward_m) > _CLEARLY_ONWARD_M:
            return copysign(hypot(*step_m), onward_m)
        piece = self._course.path(time_s).piece(
            self._course.waypoints[self._before(time_s)].along_m
        )
        return step_m[0] * piece.east + step_m[1] * piece.north

    def _before(self, time_s: float) -> int:
        return max(bisect_right(self._waypoints_s, time_s) - 1, 0)

    def _onward_m(self, time_s: float) -> float:
        """The way made between the waypoints round a time."""
        waypoints, n = self._course.waypoints, self._before(time_s)
        return waypoints[min(n + 1, len(waypoints) - 1)].along_m - waypoints[max(n - 1, 0)].along_m

    def _nearest_firm_s(self, time_s: float) -> float:
        n = bisect_left(self._firm_s, time_s)
        return min(self._firm_s[max(n - 1, 0) : n + 1], key=lambda firm_s: abs(firm_s - time_s))

    def _unfixed_s(self, time_s: float) -> float:
        return abs(self._nearest_firm_s(time_s) - time_s)

    def _unfixed_m(self, time_s: float, n: int) -> float:
        firm = bisect_left(self._times_s, self._nearest_firm_s(time_s))
        return abs(self._along_m[n] - self._along_m[firm])

    def _between(self, n: int, following: int, time_s: float) -> tuple[float, float]:
        """Distance and velocity, on the cubic that joins two steps."""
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

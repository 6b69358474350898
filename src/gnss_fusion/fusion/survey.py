"""Positions with hindsight: the live filter forward over a log, and then back."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from math import hypot, isnan
from typing import NamedTuple

from gnss_fusion.fusion.course import Course, journeys
from gnss_fusion.fusion.journey import Journey
from gnss_fusion.fusion.kalman import DOPPLER_SIGMA_MPS, TrackFilter
from gnss_fusion.fusion.locator import Locator
from gnss_fusion.fusion.measurement import Estimate, Status
from gnss_fusion.fusion.network import AMBIGUOUS_WEIGHT, LOST_AFTER_S, NetworkTracker
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.plane import moving_estimate, velocity_mps
from gnss_fusion.fusion.recording import Lap, follow
from gnss_fusion.fusion.smoother import Smoother
from gnss_fusion.fusion.stream import Sighting
from gnss_fusion.fusion.trail import Mark
from gnss_fusion.track.frame import displaced, east_north_m
from idisra_core.line.model import Line

_SETTLING_S = 2.5
_FURTHEST_BACK_S = 300.0


class _Seen(NamedTuple):
    sighting: Sighting
    live: Estimate
    begins_anew: bool
    """Off the track: the filter started again at it."""


class Survey:
    def __init__(self, lap: Lap, line: Line | None, parameters: FusionParameters) -> None:
        self._parameters = parameters
        self.journeys: list[Journey] = []
        self._elsewhere: dict[float, Estimate] = {}
        lap = Lap(sorted(lap.epochs, key=lambda epoch: epoch.time_s), lap.readings)
        steps = follow(lap, line, parameters, keep_trail=True)
        for locator, session in groupby(steps, key=lambda step: step[1]):
            seen: list[_Seen] = []
            for live, _ in session:
                self._elsewhere.setdefault(live.time_s, live)
                sighting = locator.sighting
                if sighting and not (seen and seen[-1].sighting is sighting):
                    seen.append(_Seen(sighting, live, locator.plane.restarted))
            if line and locator.network:
                self.journeys += self._on_track(line, locator, locator.network, seen, lap)
            for stretch in _off_track(seen):
                self._elsewhere.update((each.time_s, each) for each in self._smoothed(stretch))
        self._starts_s = [journey.from_s for journey in self.journeys]

    def journey(self, time_s: float) -> Journey | None:
        """The journey on the line that was under way then."""
        n = bisect_right(self._starts_s, time_s) - 1
        return self.journeys[n] if n >= 0 and time_s <= self.journeys[n].to_s else None

    def at(self, time_s: float) -> Estimate:
        """The front at any time on a journey, or else at one of the log's epochs."""
        if journey := self.journey(time_s):
            return journey.at(time_s)
        estimate = self._elsewhere.get(time_s, Estimate(time_s))
        # Between journeys, hindsight has shown the live filter's track to be wrong.
        is_refuted = estimate.track and self.journeys and time_s < self.journeys[-1].to_s
        return Estimate(time_s) if is_refuted else estimate

    def _on_track(
        self, line: Line, locator: Locator, network: NetworkTracker, seen: list[_Seen], lap: Lap
    ) -> Iterator[Journey]:
        trail = list(_back_from(network.trail))[::-1]
        times_s = [each.sighting.fix.time_s for each in seen]
        rivals_m = _rivals_m(line, network, trail)
        preferred = {mark.place.track for mark in trail}
        chains = [part for chain in journeys(line, trail) for part in _split(chain, seen, times_s)]
        end = 0
        for chain in chains:
            first = bisect_left(times_s, chain[0].time_s)
            while not end and first and _leads_up(seen[first - 1].sighting, chain[0].time_s):
                first -= 1
            end, marks = bisect_right(times_s, chain[-1].time_s), chain
            if chain[-1] is next(mark for mark in reversed(trail) if mark.is_firm):
                # After the last firm mark there is no hindsight, only the live filter's guess.
                marks = [*chain, trail[-1]] if trail[-1] is not chain[-1] else chain
                end = bisect_right(times_s, trail[-1].time_s)
            yield Journey(
                self._parameters,
                Course(line, marks, preferred),
                [each.sighting for each in seen[first:end]],
                [mark.time_s for mark in chain],
                lap.wheel_at if locator.has_wheel else None,
                rivals_m,
            )

    def _smoothed(self, stretch: Sequence[_Seen]) -> Iterator[Estimate]:
        fixes, sigmas = [each.sighting.fix for each in stretch], self._parameters.bound_sigmas
        steps_m = [east_north_m((a.lat, a.lon), (b.lat, b.lon)) for a, b in pairwise(fixes)]
        axes = []
        for axis in (0, 1):
            places_m = list(accumulate((step_m[axis] for step_m in steps_m), initial=0.0))
            kalman = TrackFilter.starting(0.0, 100.0 * fixes[0].sigma_m, None)
            smoother = Smoother(kalman)
            for n, (fix, place_m) in enumerate(zip(fixes, places_m, strict=True)):
                if n:
                    step_s = fix.time_s - fixes[n - 1].time_s
                    smoother.moved(kalman.cruise(step_s, step_s / 2.0))
                kalman.correct_position(*kalman.surprise(place_m, fix.sigma_m), fix.sigma_m)
                if not isnan(speed_mps := velocity_mps(fix)[axis]):
                    kalman.correct_speed(speed_mps, 0.0, DOPPLER_SIGMA_MPS)
                smoother.settled()
            means, spreads = smoother.smoothed()
            shifts_m = (means[:, 0] - places_m).tolist()
            axes.append(zip(shifts_m, means[:, 1].tolist(), spreads[:, 0].tolist(), strict=True))
        for (sighting, live, _), east, north in zip(stretch, *axes, strict=True):
            fix, (shift_m, velocity, sigma_m) = sighting.fix, zip(east, north, strict=True)
            bound_m = sigmas * hypot(*sigma_m)
            point = displaced((fix.lat, fix.lon), *shift_m)
            yield moving_estimate(fix.time_s, live.status, point, bound_m, velocity)


def _back_from(mark: Mark | None) -> Iterator[Mark]:
    while mark:
        yield mark
        mark = mark.before


def _leads_up(sighting: Sighting, firm_s: float) -> bool:
    """Whether a fix before the first firm one is no evidence that the train was off the line."""
    return firm_s - sighting.fix.time_s <= (_FURTHEST_BACK_S if sighting.drifted_s else _SETTLING_S)


def _split(chain: list[Mark], seen: list[_Seen], times_s: list[float]) -> Iterator[list[Mark]]:
    """Cut a chain where good fixes long put the train off the line."""
    first = 0
    for n, (before, after) in enumerate(pairwise(chain), start=1):
        if after.time_s - before.time_s > LOST_AFTER_S:
            gap = seen[bisect_right(times_s, before.time_s) : bisect_left(times_s, after.time_s)]
            away_s = sum(min(it.step_s, _SETTLING_S) for it, _, _ in gap if not it.drifted_s)
            if away_s > LOST_AFTER_S:
                yield chain[first:n]
                first = n
    yield chain[first:]


def _rivals_m(line: Line, network: NetworkTracker, trail: list[Mark]) -> dict[float, float]:
    """How far from the trail its likely rivals were, at the times when on another track."""
    places = {mark.time_s: mark.place for mark in trail}
    heads = [each.trail for each in network.hypotheses[1:] if each.weight > AMBIGUOUS_WEIGHT]
    apart_m: dict[float, float] = {}
    for head in (*heads, *(rival for mark in trail for rival in mark.rivals)):
        for mark in _back_from(head):
            place = places.get(mark.time_s)
            if place == mark.place:
                break
            if place and place.track != mark.place.track:
                points = (line.tracks[track].lat_lon(at_m) for track, at_m in (place, mark.place))
                distance_m = hypot(*east_north_m(*points))
                apart_m[mark.time_s] = max(apart_m.get(mark.time_s, 0.0), distance_m)
    return apart_m


def _off_track(seen: list[_Seen]) -> Iterator[list[_Seen]]:
    """The unbroken stretches of believed fixes that lie on no track.

    The pseudorange filter has a backward pass of its own.
    """
    stretch: list[_Seen] = []
    for each in seen:
        is_solution = not isnan(each.sighting.fix.bound_m)
        is_apart = each.live.track or each.sighting.drifted_s or is_solution
        if stretch and (is_apart or each.begins_anew):
            yield stretch
            stretch = []
        if not is_apart and each.live.status is not Status.COASTING:
            stretch.append(each)
    if stretch:
        yield stretch

"""Positions with hindsight: the live filter forward over a log, and then back."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import groupby, islice, pairwise
from math import isnan
from typing import NamedTuple

from gnss_fusion.fusion.course import Course, journeys
from gnss_fusion.fusion.journey import Journey
from gnss_fusion.fusion.locator import Locator
from gnss_fusion.fusion.measurement import FIX_GAP_S, Estimate, Status
from gnss_fusion.fusion.network import LOST_AFTER_S, NetworkTracker
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.plane import smoothed
from gnss_fusion.fusion.recording import Lap, follow
from gnss_fusion.fusion.stream import Sighting
from gnss_fusion.fusion.trail import Mark, link, marks_of
from idisra_core.line.model import Line

_ARRIVAL_S = 30.0
_FURTHEST_BACK_S = 900.0
_SMOOTH_SHARE = 0.9
_TAIL_STEP = 10


class _Seen(NamedTuple):
    sighting: Sighting
    live: Estimate
    begins_anew: bool
    """Off the track: the filter started again at it."""


class Survey:
    def __init__(self, lap: Lap, line: Line | None, parameters: FusionParameters) -> None:
        self.journeys: list[Journey] = []
        self._parameters = parameters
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
                sightings = [each.sighting for each in seen]
                self.journeys += self._on_track(line, locator.network, sightings, lap)
            for stretch in _off_track(seen):
                fixes, status = [each.sighting.fix for each in stretch], stretch[0].live.status
                for estimate in smoothed(fixes, status, parameters.bound_sigmas):
                    self._elsewhere[estimate.time_s] = estimate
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
        self, line: Line, network: NetworkTracker, sightings: list[Sighting], lap: Lap
    ) -> Iterator[Journey]:
        trail = marks_of(network.trail)
        firm = [mark for mark in trail if mark.is_firm]
        rivals_m = network.rivals_m()
        preferred = {mark.place.track for mark in trail}
        chains = [part for it in journeys(line, firm) for part in _split(it, sightings)]
        for chain in chains:
            marks, from_s, to_s = list(chain), chain[0].time_s, chain[-1].time_s
            # Before the first firm mark and after the last, nothing checks where drift leads.
            if chain[0] is firm[0] and not _arrives_from_elsewhere(sightings, from_s):
                from_s -= _FURTHEST_BACK_S
                lead_in = _between(sightings, from_s, chain[0].time_s + _ARRIVAL_S)
                if lead_in[0].fix.time_s < chain[0].time_s - FIX_GAP_S and not network.wheel:
                    origins, their_rivals_m = self._backward(line, lead_in, chain[0].time_s)
                    if origins and link(line, origins[0], chain[0]):
                        marks.insert(0, origins[0])
                        preferred |= {mark.place.track for mark in origins}
                        rivals_m |= their_rivals_m
            if chain is chains[-1]:
                later = (it for it in trail[::-_TAIL_STEP] if it.time_s > chain[-1].time_s)
                marks += islice((it for it in later if link(line, chain[-1], it)), 1)
                to_s = trail[-1].time_s
            yield Journey(
                self._parameters,
                Course(line, marks, preferred),
                _between(sightings, from_s, to_s),
                [mark.time_s for mark in chain],
                lap.wheel_at if network.wheel else None,
                rivals_m,
            )

    def _backward(
        self, line: Line, sightings: list[Sighting], before_s: float
    ) -> tuple[list[Mark], dict[float, float]]:
        """The marks before a time and their rivals, by the live filter with time reversed."""
        locator = Locator(line, self._parameters, has_wheel=False, keep_trail=True)
        for sighting in reversed(sightings):
            fix = sighting.fix
            locator.add_fix(fix._replace(time_s=-fix.time_s, course_deg=fix.course_deg + 180.0))
        if locator.network is None:
            return [], {}
        marks = [
            mark._replace(time_s=-mark.time_s, velocity_mps=-mark.velocity_mps)
            for mark in reversed(marks_of(locator.network.trail))
            if -mark.time_s < before_s
        ]
        rivals_m = locator.network.rivals_m().items()
        return marks, {-time_s: apart_m for time_s, apart_m in rivals_m if -time_s < before_s}


def _between(sightings: list[Sighting], from_s: float, to_s: float) -> list[Sighting]:
    first = bisect_left(sightings, from_s, key=lambda each: each.fix.time_s)
    return sightings[first : bisect_right(sightings, to_s, key=lambda each: each.fix.time_s)]


def _arrives_from_elsewhere(sightings: list[Sighting], time_s: float) -> bool:
    """A train that comes from unmapped track runs smoothly onto the line. Drift ends in a jump."""
    lead_in = _between(sightings, time_s - _ARRIVAL_S, time_s)[1:]
    smooth_s = sum(each.step_s for each in lead_in if each.step_m and not each.drifted_s)
    has_jumped = any(each.step_m is None for each in lead_in[1:])
    known_s = min(_ARRIVAL_S, time_s - sightings[0].fix.time_s)
    return smooth_s > max(_SMOOTH_SHARE * known_s - FIX_GAP_S, FIX_GAP_S) and not has_jumped


def _split(chain: list[Mark], sightings: list[Sighting]) -> Iterator[list[Mark]]:
    """Cut a chain where the train was long off the line."""
    first = 0
    for n, (before, after) in enumerate(pairwise(chain), start=1):
        is_long = after.time_s - before.time_s > LOST_AFTER_S
        if is_long and _arrives_from_elsewhere(sightings, after.time_s):
            yield chain[first:n]
            first = n
    yield chain[first:]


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

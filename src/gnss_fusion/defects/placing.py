"""From the time of a finding to its place."""

from bisect import bisect_right
from collections.abc import Sequence
from enum import StrEnum
from math import isnan, nan
from operator import itemgetter
from typing import NamedTuple

from gnss_fusion.defects.methods import Method, run_since_m
from gnss_fusion.fusion.journey import Journey
from gnss_fusion.fusion.measurement import Estimate, speed_along_mps
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.recording import Lap
from gnss_fusion.fusion.survey import Survey
from idisra_core.line.model import Line

LONGEST_PAUSE_S = 300.0
"""A log with no epoch for longer than this was switched off."""

_BESIDE_M = 10.0


class Placement(StrEnum):
    LOCATED = "located"
    COASTING = "coasting"
    AMBIGUOUS = "ambiguous"
    OFF_THE_LINE = "off_the_line"
    OUTSIDE_LOG = "outside_log"


class Rail(StrEnum):
    UNKNOWN = ""
    LEFT = "left"
    RIGHT = "right"


_OTHER_RAIL = {Rail.UNKNOWN: Rail.UNKNOWN, Rail.LEFT: Rail.RIGHT, Rail.RIGHT: Rail.LEFT}


class Spot(NamedTuple):
    """Where a finding is. An unknown value is NaN, and `track` is empty if it has no place."""

    time_s: float
    """On the log's clock."""
    placement: Placement
    track: str = ""
    offset_m: float = nan
    kilometre: float = nan
    rail: Rail = Rail.UNKNOWN
    """Facing greater kilometres, or where the line has none, greater offsets."""
    lat: float = nan
    lon: float = nan
    """On the track's centre line."""
    bound_m: float = nan
    toward_rail: tuple[float, float] = (0.0, 0.0)
    """East and north from the centre line, as a unit vector, or zero for an unknown rail."""


class Detector(NamedTuple):
    """How it is mounted. With no wheel sensor, the front is the end that leads at the outset."""

    probe_ahead_m: float = 0.0
    """Of the antenna, toward the vehicle's front."""
    clock_ahead_s: float = 0.0
    """Of the receiver's."""


class Placer:
    def __init__(
        self, laps: Sequence[Lap], line: Line, parameters: FusionParameters, detector: Detector
    ) -> None:
        self._line, self._detector = line, detector
        self._logs = [
            (sorted(epoch.time_s for epoch in lap.epochs), lap, Survey(lap, line, parameters))
            for lap in laps
        ]
        self._projected: dict[Journey, list[tuple[float, float, float]]] = {}

    def face_as(self, known: Estimate) -> None:
        """For a log that goes on from an earlier one, whose `front` this is."""
        for journey in self._journeys():
            journey.face_as(known)

    def front(self) -> Estimate | None:
        """Which way the vehicle faces at the end of the log, if it has shown that."""
        known = [journey for journey in self._journeys() if journey.knows_front]
        return known[-1].fixed_point(known[-1].to_s, 0.0) if known else None

    def place(
        self, detector_s: float, rail: Rail = Rail.UNKNOWN, method: Method = Method.SMOOTHED
    ) -> Spot:
        """`rail` is as seen from the vehicle, facing its front."""
        time_s = detector_s - self._detector.clock_ahead_s
        placement = Placement.OUTSIDE_LOG
        for times_s, lap, survey in self._logs:
            if not (times_s and times_s[0] <= time_s <= times_s[-1]):
                continue
            n = bisect_right(times_s, time_s)
            is_paused = times_s[n - 1] < time_s and times_s[n] - times_s[n - 1] > LONGEST_PAUSE_S
            if is_paused and not lap.wheel_at(time_s):
                continue
            if journey := survey.journey(time_s):
                return self._spot(self._probe(journey, time_s, method), rail)
            placement = Placement.OFF_THE_LINE
        return Spot(time_s, placement)

    def _journeys(self) -> list[Journey]:
        return [journey for _, _, survey in self._logs for journey in survey.journeys]

    def _probe(self, journey: Journey, time_s: float, method: Method) -> Estimate:
        shift_m = 0.0
        if method is not Method.SMOOTHED:
            shift_m = self._reckoned_m(journey, time_s, method) - journey.antenna_m(time_s)
        return journey.fixed_point(time_s, self._detector.probe_ahead_m, shift_m)

    def _reckoned_m(self, journey: Journey, time_s: float, method: Method) -> float:
        if journey not in self._projected:
            self._projected[journey] = _projected(journey)
        fixes = self._projected[journey]
        n = bisect_right(fixes, time_s, key=itemgetter(0)) - 1
        if n < 0:
            return journey.antenna_m(time_s)
        (before_s, _, before_mps), (fix_s, along_m, speed_mps) = fixes[max(n - 1, 0)], fixes[n]
        acceleration_mps2 = (speed_mps - before_mps) / (fix_s - before_s) if n > 1 else 0.0
        return along_m + run_since_m(method, time_s - fix_s, speed_mps, acceleration_mps2)

    def _spot(self, probe: Estimate, rail: Rail) -> Spot:
        track = self._line.tracks[probe.track]
        first_km, last_km = track.kilometres or (nan, nan)
        faces_up = (probe.direction > 0) != (last_km < first_km)
        left = {Rail.UNKNOWN: 0.0, Rail.LEFT: 1.0, Rail.RIGHT: -1.0}[rail]
        return Spot(
            probe.time_s,
            Placement[probe.status.name],
            probe.track,
            probe.offset_m,
            first_km + (last_km - first_km) * probe.offset_m / track.length_m,
            rail if faces_up else _OTHER_RAIL[rail],
            probe.lat,
            probe.lon,
            probe.bound_m,
            (-left * probe.north, left * probe.east),
        )


def _projected(journey: Journey) -> list[tuple[float, float, float]]:
    """The time, distance and speed of each fix on the track, as the simple methods take them."""
    fixes: list[tuple[float, float, float]] = []
    for fix in journey.fixes:
        path, near_m = journey.course.path(fix.time_s), journey.antenna_m(fix.time_s)
        along_m, left_m = path.project(fix.lat, fix.lon, near_m)
        if abs(left_m) <= _BESIDE_M:
            mean_mps = (along_m - fixes[-1][1]) / (fix.time_s - fixes[-1][0]) if fixes else 0.0
            speed_mps = speed_along_mps(fix, path.piece(along_m), mean_mps)
            fixes.append((fix.time_s, along_m, mean_mps if isnan(speed_mps) else speed_mps))
    return fixes

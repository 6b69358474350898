"""The wheel sensor's recent past, checked for sense, so that a late fix meets its own instant."""

from collections import deque
from itertools import pairwise
from math import isfinite
from typing import NamedTuple

HARDEST_MPS2 = 3.0
"""No train changes its speed faster, so a wheel that does has lost its grip."""
SAME_TIME_S = 1e-4
"""A time this close to the latest sample's gets that reading."""

_EFFORT_MPS2 = 0.15
_EFFORT_LINGERS_S = 2.0
_SMOOTHING_S = 0.5
_SPEED_NOISE_MPS = 0.3
_STEP_TOLERANCE_M = 2.0
_IMPOSSIBLE_SPEED_MPS = 200.0
_HISTORY = 512


class Reading(NamedTuple):
    """The wheel at one instant. Distances and `effort_s` are sums since the start."""

    time_s: float
    speed_mps: float
    distance_m: float
    """Positive toward the active cab."""
    effort_m: float = 0.0
    """Run under traction or braking, when a wheel may slip unseen."""
    effort_s: float = 0.0
    lost_m: float = 0.0
    """What may have gone uncounted while the sensor made no sense."""
    effort_mps2: float = 0.0
    """The acceleration, smoothed, or zero while the train just rolls."""


class Odometer:
    def __init__(self) -> None:
        self.latest: Reading | None = None
        self.speed_doubt_mps = 0.0
        """How far the latest speed may be off, for want of grip."""
        self._history: deque[Reading] = deque(maxlen=_HISTORY)
        self._sensor_m = 0.0
        self._acceleration_mps2 = 0.0
        self._effort_until_s = 0.0
        self._gripped = Reading(0.0, 0.0, 0.0)

    def add(self, time_s: float, speed_mps: float, sensor_m: float) -> Reading | None:
        """Take a sample. One that is out of order or not a number is dropped."""
        if not (abs(speed_mps) < _IMPOSSIBLE_SPEED_MPS and isfinite(sensor_m)):
            return None
        if self.latest is None:
            reading = self._gripped = Reading(time_s, speed_mps, 0.0)
        elif time_s > self.latest.time_s:
            reading = self._following(self.latest, time_s, speed_mps, sensor_m - self._sensor_m)
        else:
            return None
        self._sensor_m = sensor_m
        self.latest = reading
        self._history.append(reading)
        return reading

    def at(self, time_s: float) -> Reading | None:
        """The wheel at an instant that the samples span."""
        latest = self.latest
        if latest is None or time_s > latest.time_s + SAME_TIME_S:
            return None
        if time_s >= latest.time_s - SAME_TIME_S:
            return latest
        for after, before in pairwise(reversed(self._history)):
            if before.time_s <= time_s:
                return between(before, after, time_s)
        return None

    def _following(self, last: Reading, time_s: float, speed_mps: float, step_m: float) -> Reading:
        last_s, last_mps, distance_m, effort_m, effort_s, lost_m, effort_mps2 = last
        step_s = time_s - last_s
        integral_m = (speed_mps + last_mps) * step_s / 2.0
        doubt_m = HARDEST_MPS2 * step_s * step_s / 4.0
        if abs(step_m - integral_m) > _STEP_TOLERANCE_M + doubt_m:  # Its counter has restarted.
            step_m = integral_m
            lost_m += doubt_m

        gripped = self._gripped
        change_mps = abs(speed_mps - gripped.speed_mps)
        has_grip = change_mps <= HARDEST_MPS2 * (time_s - gripped.time_s) + _SPEED_NOISE_MPS
        doubt_mps = 0.0 if has_grip else change_mps
        lost_m += max(doubt_mps, self.speed_doubt_mps) * step_s
        self.speed_doubt_mps = doubt_mps

        self._acceleration_mps2 = (
            self._acceleration_mps2 * _SMOOTHING_S + speed_mps - last_mps
        ) / (_SMOOTHING_S + step_s)
        if abs(self._acceleration_mps2) > _EFFORT_MPS2 or step_s > _EFFORT_LINGERS_S:
            self._effort_until_s = time_s + _EFFORT_LINGERS_S
            effort_mps2 = self._acceleration_mps2
        if time_s < self._effort_until_s:
            effort_m += abs(step_m)
            effort_s += step_s
        else:
            effort_mps2 = 0.0
        distance_m += step_m
        reading = Reading(time_s, speed_mps, distance_m, effort_m, effort_s, lost_m, effort_mps2)
        if has_grip:
            self._gripped = reading
        return reading


def between(before: Reading, after: Reading, time_s: float) -> Reading:
    """The wheel between two readings, at a steady acceleration."""
    step_s = after.time_s - before.time_s
    share = (time_s - before.time_s) / step_s
    gain_mps = after.speed_mps - before.speed_mps
    sag_m = gain_mps * step_s * share * (1.0 - share) / 2.0
    return Reading(
        time_s,
        before.speed_mps + share * gain_mps,
        before.distance_m + share * (after.distance_m - before.distance_m) - sag_m,
        before.effort_m + share * (after.effort_m - before.effort_m),
        before.effort_s + share * (after.effort_s - before.effort_s),
        before.lost_m + share * (after.lost_m - before.lost_m),
        after.effort_mps2,
    )

"""Simulated journeys of a train with two receivers: curves, coupler slack and partings, at 1 Hz."""

from functools import cache
from math import atan2, degrees, hypot, inf
from random import Random
from typing import NamedTuple

import numpy as np

from gnss_fusion.receiver.fix import Fix
from idisra_core.line.frame import displaced
from idisra_sim.gnss_errors import Grade, ReceiverErrors, Sky
from lines import Sketch

START_S = 1_748_779_200.0
TRACK_M = 40_000.0
SLACK_SHARE = 0.005
_POINT_M = 20.0


class Epoch(NamedTuple):
    front: Fix | None
    rear: Fix | None
    front_m: float
    gap_m: float


@cache
def winding_line():
    """Track `main`: straights, and curves of 300 to 2000 m radius that turn by up to 90 degrees."""
    random, curvatures, heading = Random(0), [], 0.0
    while len(curvatures) * _POINT_M < TRACK_M:
        radius_m = 300 * (2000 / 300) ** random.random()
        points = round(min(random.uniform(0.3, 1.57) * radius_m, 1200) / _POINT_M)
        curve = [(-1 if heading > 0 else 1) / radius_m] * points
        heading += sum(curve) * _POINT_M
        curvatures += [0.0] * random.randrange(5, 60) + curve
    headings = np.cumsum(curvatures) * _POINT_M
    points = np.cumsum([np.cos(headings), np.sin(headings)], axis=1).T * _POINT_M
    sketch = Sketch("winding")
    sketch.track("main", *points.round(3).tolist(), preferred_direction="up")
    sketch.signal("S", "main", 600, "up")
    return sketch.line()


class Journey:
    """The rear of the train parts at `parts_s`, and then falls back at `falls_back_mps2`."""

    def __init__(self, seed, length_m, grade=Grade.PLAIN, parts_s=inf, falls_back_mps2=0.3):
        self._random = random = Random(seed)
        self._length_m, self._parts_s, self._falls_back_mps2 = length_m, parts_s, falls_back_mps2
        sky = Sky(random, grade)
        self.front_receiver, self.rear_receiver = ReceiverErrors(sky), ReceiverErrors(sky)
        self.start_m = random.uniform(length_m + 500, TRACK_M / 2)

    def epochs(self, duration_s):
        """They end early at the end of the track."""
        front_m, front_mps, short_m, short_mps = self._running(duration_s)
        times_s = np.arange(len(front_m), dtype=float)
        apart_s = np.maximum(times_s - self._parts_s, 0.0)
        gaps_m = self._falls_back_mps2 * apart_s**2 / 2
        fronts = self._fixes(self.front_receiver, front_m, front_mps)
        rears = self._fixes(
            self.rear_receiver,
            front_m - self._length_m + short_m - gaps_m,
            front_mps + short_mps - self._falls_back_mps2 * apart_s,
        )
        return map(Epoch, fronts, rears, front_m.tolist(), gaps_m.tolist())

    def _running(self, duration_s):
        """The front's place and speed, and how much the slack shortens the train, with its rate."""
        random, slack_m = self._random, SLACK_SHARE * self._length_m
        place_m, speed_mps = self.start_m, random.uniform(0, 30)
        short_m, short_mps = random.uniform(0, slack_m), 0.0
        rows, until_s = [], 0
        for time_s in range(duration_s):
            rows.append((place_m, speed_mps, short_m, short_mps))
            if time_s >= until_s:
                until_s = time_s + random.randrange(20, 120)
                wanted_mps = max(random.uniform(-6, 33), 0.0)
                wanted_short_m = slack_m if wanted_mps < speed_mps - 2 else 0.0
                run_mps = random.uniform(0.1, 0.5)
            change_mps = min(max(wanted_mps - speed_mps, -0.6), 0.4)
            place_m, speed_mps = place_m + speed_mps + change_mps / 2, speed_mps + change_mps
            # The slack moves until it meets its stop. After a parting it stays as it was.
            left_m = wanted_short_m - short_m - short_mps / 2 if time_s < self._parts_s - 1 else 0.0
            next_mps = min(max(left_m, -run_mps), run_mps)
            short_m, short_mps = short_m + (short_mps + next_mps) / 2, next_mps
            if place_m > TRACK_M - 100:
                break
        return np.array(rows).T

    def _fixes(self, receiver, places_m, speeds_mps):
        track = winding_line().tracks["main"]
        lats, lons = np.array(track.points).T
        offsets_m = np.array(track.offsets_m)
        east = np.gradient(lons, offsets_m) * np.cos(np.radians(lats))
        headings = np.interp(places_m, offsets_m, np.arctan2(np.gradient(lats, offsets_m), east))
        columns = (
            np.interp(places_m, offsets_m, lats),
            np.interp(places_m, offsets_m, lons),
            speeds_mps * np.cos(headings),
            speeds_mps * np.sin(headings),
        )
        for second, (lat, lon, east_mps, north_mps) in enumerate(np.array(columns).T.tolist()):
            if not (error := receiver.sample(START_S + second)):
                yield None
                continue
            velocity_mps = east_mps + error.east_mps, north_mps + error.north_mps
            yield Fix(
                START_S + second,
                *displaced((lat, lon), error.east_m, error.north_m),
                sigma_east_m=receiver.sigma_m,
                sigma_north_m=receiver.sigma_m,
                speed_mps=hypot(*velocity_mps),
                course_deg=degrees(atan2(*velocity_mps)) % 360,
            )

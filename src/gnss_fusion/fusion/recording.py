"""A log in memory, and the live filter run over it."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf, nan
from operator import attrgetter
from typing import NamedTuple

from gnss_fusion.fusion.locator import Locator
from gnss_fusion.fusion.measurement import LOOP_S, WHEEL_GAP_S, Estimate, Measurement
from gnss_fusion.fusion.odometer import Odometer, Reading, between
from gnss_fusion.fusion.parameters import FusionParameters
from idisra_core.line.model import Line


class Epoch(NamedTuple):
    time_s: float
    fix: Measurement | None
    height_m: float = nan


@dataclass
class Lap:
    """A part of a log within which time does not begin again."""

    epochs: list[Epoch] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)

    def wheel_at(self, time_s: float) -> Reading | None:
        """None where the wheel sensor was silent."""
        readings = self.readings
        n = bisect_left(readings, time_s, key=attrgetter("time_s"))
        if n < len(readings) and readings[n].time_s == time_s:
            return readings[n]
        if 0 < n < len(readings) and readings[n].time_s - readings[n - 1].time_s <= WHEEL_GAP_S:
            return between(readings[n - 1], readings[n], time_s)
        return None


class Recording:
    def __init__(self) -> None:
        self.laps = [Lap()]
        self._epoch_lap = self._wheel_lap = 0
        self._latest_s = -inf
        self._odometer = Odometer()

    @property
    def has_fix(self) -> bool:
        return any(epoch.fix for lap in self.laps for epoch in lap.epochs)

    def add_epoch(self, epoch: Epoch) -> None:
        if epoch.time_s < self._latest_s - LOOP_S:
            self._epoch_lap, self._latest_s = self._epoch_lap + 1, -inf
        self._latest_s = max(self._latest_s, epoch.time_s)
        self._lap(self._epoch_lap).epochs.append(epoch)

    def add_wheel(self, time_s: float, speed_mps: float, distance_m: float | None) -> None:
        """With no distance, the speed is summed."""
        latest = self._odometer.latest
        if latest and time_s < latest.time_s - LOOP_S:
            self._wheel_lap, self._odometer, latest = self._wheel_lap + 1, Odometer(), None
        if distance_m is None and latest:
            step_m = (time_s - latest.time_s) * (speed_mps + latest.speed_mps) / 2
            distance_m = latest.distance_m + step_m
        if reading := self._odometer.add(time_s, speed_mps, distance_m or 0.0):
            self._lap(self._wheel_lap).readings.append(reading)

    def _lap(self, number: int) -> Lap:
        if number == len(self.laps):
            self.laps.append(Lap())
        return self.laps[number]


def follow(
    lap: Lap, line: Line | None, parameters: FusionParameters, *, keep_trail: bool = False
) -> Iterator[tuple[Estimate, Locator]]:
    """The estimate at each epoch from those up to it, and the locator that gave it."""
    locator = None
    for time_s, fix, _ in lap.epochs:
        wheel = lap.wheel_at(time_s)
        if locator is None or not locator.follows_on(time_s, wheel is not None):
            locator = Locator(line, parameters, has_wheel=wheel is not None, keep_trail=keep_trail)
        if fix:
            locator.add_fix(fix, wheel)
        yield locator.estimate(time_s, wheel), locator

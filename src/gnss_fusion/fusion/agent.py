"""The fusion node: fixes and wheel speed in, the front's place on the track and its bound out."""

from collections import deque
from math import inf, isfinite
from typing import TYPE_CHECKING

from builtin_interfaces.msg import Time

from gnss_fusion.fusion.measurement import (
    LOOP_S,
    WHEEL_GAP_S,
    Estimate,
    Measurement,
    Status,
)
from gnss_fusion.fusion.messages import from_message, path_from_message
from gnss_fusion.fusion.odometer import SAME_TIME_S, Odometer, Reading
from gnss_fusion.fusion.odometry import OdometryOutput
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.run import RunTracker
from gnss_fusion.track.path import Path
from idisra.msg import GnssFix, RunPath, TrackPosition, WheelSpeed
from idisra_core import channels
from idisra_core.agent import Agent, Health, Level, Port
from idisra_core.site import Site
from idisra_core.stamps import LAST_STAMP_S, from_stamp, to_stamp

if TYPE_CHECKING:
    from gnss_fusion.fusion.lineside import Lineside
    from gnss_fusion.fusion.locator import Locator

_LATCHED_ARRIVES_S = 5.0
_STANDING_MPS = 0.3
_LATEST_FREE_FIX_S = 2.0
_HEALTH = {
    Status.UNKNOWN: (Level.WARN, "the track is not known"),
    Status.AMBIGUOUS: (Level.WARN, "more than one track fits"),
    Status.COASTING: (Level.WARN, "no usable fix"),
    Status.LOCATED: (Level.OK, "working"),
}


class FusionAgent(Agent):
    """With a run path and a wheel it follows that path. With neither, it searches the line."""

    parameter_type = FusionParameters

    def __init__(self, port: Port, site: Site, parameters: FusionParameters) -> None:
        super().__init__(port, site, parameters)
        self._parameters = parameters
        self._started_s = self._rolled_s = port.now()
        self._odometer = Odometer()
        self._waiting: deque[Measurement] = deque(maxlen=64)
        self._run: int | None = None
        """None until a train node has spoken, and zero while it says that it is off the line."""
        self._path: Path | None = None
        self._start: tuple[float, float] | None = None
        self._tracker: RunTracker | None = None
        self._earlier: RunTracker | None = None
        self._locator: Locator | None = None
        self._lineside: Lineside | None = None
        self._shown, self._shown_s = Estimate(-inf), -inf
        self._publish = port.publisher(channels.TRACK_POSITION, port.address)
        self._odometry = (
            OdometryOutput(port, site.line, parameters) if parameters.publish_odometry else None
        )
        port.subscribe(channels.RUN_PATH, port.address, self._on_path)
        port.subscribe(channels.WHEEL_SPEED, port.address, self._on_wheel)
        if parameters.use_pseudoranges:
            from gnss_fusion.fusion.pseudoranges import PseudorangeSource

            PseudorangeSource(port, parameters, self._on_epoch)
        else:
            port.subscribe(channels.GNSS_FIX, port.address, self._on_fix)

    def health(self) -> Health:
        if self._run == 0:
            return Health(message="off the line")
        if self.port.now() - self._shown_s > WHEEL_GAP_S:
            return Health(Level.ERROR, "neither wheel speed nor fixes arrive")
        if self._run and not self._path:
            return Health(Level.ERROR, "the run path is not on this node's line")
        values = {"track": self._shown.track, "bound_m": f"{self._shown.bound_m:.1f}"}
        if self._tracker:
            values["excluded_fixes"] = str(self._tracker.excluded_fixes)
        return Health(*_HEALTH[self._shown.status], values)

    def _on_path(self, message: RunPath) -> None:
        if message.run != self._run:
            # A node that starts in the middle of a run is told where that began, long ago.
            sees_start = (
                self._run is not None
                or self._started_s <= (self.site.empty_until_s or -inf)
                or from_stamp(message.stamp) > self._started_s + _LATCHED_ARRIVES_S
            )
            start = (message.start_m, message.start_bound_m)
            self._start = start if sees_start and isfinite(sum(start)) and start[1] >= 0 else None
            self._earlier = self._tracker if message.run else None
            self._run, self._path, self._tracker, self._locator = message.run, None, None, None
        if message.run:
            try:
                self._path = path_from_message(self.site.line, message)
            except ValueError as error:
                self.port.report("run_path_refused", detail=str(error))
            if self._tracker and self._path:
                self._tracker.path = self._path

    def _on_fix(self, message: GnssFix) -> None:
        self._on_epoch(from_stamp(message.stamp), from_message(message))

    def _on_epoch(self, time_s: float, fix: Measurement | None) -> None:
        """With a wheel, a fix waits for the sample that follows it."""
        if self._run == 0 or not 0.0 <= time_s < LAST_STAMP_S:
            return
        wheel = self._odometer.latest
        if wheel and -LOOP_S < time_s - wheel.time_s <= WHEEL_GAP_S:
            if fix:
                self._waiting.append(fix)
        elif self._run is None or self.port.now() - self._rolled_s > WHEEL_GAP_S:
            locator = self._locator_at(time_s, has_wheel=False)
            if fix:
                locator.add_fix(fix)
            self._show(locator.estimate(time_s), to_stamp(time_s), 0)

    def _on_wheel(self, message: WheelSpeed) -> None:
        time_s, latest = from_stamp(message.stamp), self._odometer.latest
        if latest and time_s < latest.time_s - LOOP_S:
            self._odometer, self._tracker, self._start = Odometer(), None, None
            self._waiting.clear()
        wheel = self._odometer.add(time_s, message.speed_mps, message.distance_m)
        if wheel is None:
            return
        self._rolled_s = self.port.now()
        if self._run is None:
            self._show(self._search(wheel), message.stamp, 0)
        elif self._path:
            self._show(self._follow(self._path, wheel), message.stamp, self._run)
        else:
            self._show(Estimate(time_s), message.stamp, 0)

    def _follow(self, path: Path, wheel: Reading) -> Estimate:
        if self._tracker is None:
            start = self._start if abs(wheel.speed_mps) < _STANDING_MPS else None
            self._tracker = RunTracker(self._parameters, path, wheel, start, self._earlier)
            self._earlier = None
        for fix, then in self._due(wheel) if self._waiting else ():
            self._tracker.add_fix(fix, then)
        return self._tracker.estimate(wheel, self._odometer)

    def _search(self, wheel: Reading) -> Estimate:
        due = self._due(wheel)
        if not due and not self._locator:
            return Estimate(wheel.time_s)
        locator = self._locator_at(wheel.time_s, has_wheel=True)
        for fix, then in due:
            if wheel.time_s - fix.time_s <= _LATEST_FREE_FIX_S:
                locator.add_fix(fix, then)
        return locator.estimate(wheel.time_s, wheel)

    def _due(self, wheel: Reading) -> list[tuple[Measurement, Reading]]:
        """The waiting fixes that the wheel has caught up with, each with the wheel at its time."""
        due = []
        for _ in range(len(self._waiting)):
            fix = self._waiting.popleft()
            if fix.time_s > wheel.time_s + SAME_TIME_S:
                self._waiting.append(fix)
            elif then := self._odometer.at(fix.time_s):
                due.append((fix, then))
        return sorted(due) if len(due) > 1 else due

    def _locator_at(self, time_s: float, *, has_wheel: bool) -> "Locator":
        # A train that always has a run path never pays for these imports.
        from gnss_fusion.fusion.lineside import Lineside
        from gnss_fusion.fusion.locator import Locator

        if not (self._locator and self._locator.follows_on(time_s, has_wheel)):
            line = self.site.line if self.site.line.tracks else None
            self._locator = Locator(line, self._parameters, has_wheel=has_wheel)
        self._lineside = self._lineside or Lineside(
            self.port, self.site, lambda: self._locator.network if self._locator else None
        )
        for hypothesis in self._locator.network.hypotheses if self._locator.network else ():
            self._lineside.listen(hypothesis.track)
        return self._locator

    def _show(self, estimate: Estimate, stamp: Time, run: int) -> None:
        self._shown, self._shown_s = estimate, self.port.now()
        self._publish(
            TrackPosition(
                stamp=stamp,
                status=int(estimate.status),
                track=estimate.track,
                offset_m=estimate.offset_m,
                direction=estimate.direction,
                latitude=estimate.lat,
                longitude=estimate.lon,
                bound_m=estimate.bound_m,
                speed_mps=estimate.speed_mps,
                speed_bound_mps=estimate.speed_bound_mps,
                run=run,
                run_m=estimate.along_m,
            )
        )
        if self._odometry:
            self._odometry.publish(estimate, stamp)

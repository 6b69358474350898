"""The fusion node: fixes and wheel speed in, the front's place on the track and its bound out."""

from collections import deque
from math import isfinite

from builtin_interfaces.msg import Time

from gnss_fusion.fusion.measurement import Estimate, Measurement, measurement
from gnss_fusion.fusion.odometer import Odometer
from gnss_fusion.fusion.odometry import ODOMETRY, odometry_message
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.run import RunTracker
from gnss_fusion.receiver.fix import FixKind
from gnss_fusion.track.frame import line_frame
from gnss_fusion.track.path import Path
from idisra.msg import GnssFix, RunPath, TrackPosition, WheelSpeed
from idisra_core import channels
from idisra_core.agent import Agent, Port
from idisra_core.line.model import Span
from idisra_core.site import Site
from idisra_core.stamps import from_stamp

_KINDS = {
    GnssFix.DEAD_RECKONED: FixKind.DEAD_RECKONED,
    GnssFix.SINGLE: FixKind.SINGLE,
    GnssFix.DIFFERENTIAL: FixKind.DIFFERENTIAL,
    GnssFix.RTK_FLOAT: FixKind.RTK_FLOAT,
    GnssFix.RTK_FIXED: FixKind.RTK_FIXED,
}


class FusionAgent(Agent):
    parameter_type = FusionParameters

    def __init__(self, port: Port, site: Site, parameters: FusionParameters) -> None:
        super().__init__(port, site, parameters)
        self._parameters = parameters
        self._odometer = Odometer()
        self._waiting: deque[Measurement] = deque(maxlen=64)
        self._run = 0
        self._path: Path | None = None
        self._start: tuple[float, float] | None = None
        self._tracker: RunTracker | None = None
        self._earlier: RunTracker | None = None
        self._started_s = port.now()
        self._sees_runs_begin = port.now() <= (site.empty_until_s or -1.0)
        self._publish = port.publisher(channels.TRACK_POSITION, port.address)
        if parameters.publish_odometry:
            self._frame = line_frame(site.line)
            self._publish_odometry = port.publisher(ODOMETRY, port.address)
        port.subscribe(channels.RUN_PATH, port.address, self._on_path)
        port.subscribe(channels.WHEEL_SPEED, port.address, self._on_wheel)
        port.subscribe(channels.GNSS_FIX, port.address, self._on_fix)

    def _on_path(self, message: RunPath) -> None:
        if message.run != self._run:
            self._earlier = self._tracker if message.run else None
            self._run, self._tracker = message.run, None
            is_new = self._sees_runs_begin or from_stamp(message.stamp) > self._started_s + 5.0
            is_sound = isfinite(message.start_m + message.start_bound_m)
            self._start = (message.start_m, message.start_bound_m) if is_new and is_sound else None
        self._sees_runs_begin = True
        try:
            spans = [Span(span.track, span.from_m, span.to_m) for span in message.spans]
            self._path = Path(self.site.line, spans, message.from_m) if message.run else None
        except ValueError:
            return
        if self._tracker and self._path:
            self._tracker.path = self._path

    def _on_fix(self, message: GnssFix) -> None:
        if fix := measurement(
            from_stamp(message.stamp),
            message.latitude,
            message.longitude,
            _KINDS.get(message.fix, FixKind.NONE),
            (message.sigma_east_m, message.sigma_north_m),
            message.hdop,
            message.speed_mps,
            message.course_deg,
        ):
            self._waiting.append(fix)

    def _on_wheel(self, message: WheelSpeed) -> None:
        time_s, odometer = from_stamp(message.stamp), self._odometer
        wheel = odometer.add(time_s, message.speed_mps, message.distance_m)
        if wheel is None:
            return
        if self._tracker is None and self._path and self._run:
            self._tracker = RunTracker(
                self._parameters, self._path, wheel, self._start, self._earlier
            )
        tracker, waiting = self._tracker, self._waiting
        if tracker is None:
            self._show(Estimate(time_s), message.stamp, 0)
            return
        while waiting and waiting[0].time_s <= time_s + 1e-4:
            fix = waiting.popleft()
            if then := odometer.at(fix.time_s):
                tracker.add_fix(fix, then)
        self._show(tracker.estimate(wheel, odometer), message.stamp, self._run)

    def _show(self, estimate: Estimate, stamp: Time, run: int) -> None:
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
        if self._parameters.publish_odometry and estimate.status:
            body = f"{self.port.address.lstrip('/')}/base_link"
            sigmas = self._parameters.bound_sigmas
            self._publish_odometry(odometry_message(estimate, stamp, self._frame, body, sigmas))

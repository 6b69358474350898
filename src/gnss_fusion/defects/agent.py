"""The `defects` node: places each finding a little later, when the fixes after it have come."""

from collections import deque
from math import inf, isfinite

from pydantic import Field

from gnss_fusion.defects.grouping import Grouper
from gnss_fusion.defects.methods import Method
from gnss_fusion.defects.placing import LONGEST_PAUSE_S, Detector, Placer, Rail, Spot
from gnss_fusion.fusion.measurement import Estimate
from gnss_fusion.fusion.messages import from_message
from gnss_fusion.fusion.parameters import MAP_ERROR_M, FusionParameters, MapError
from gnss_fusion.fusion.recording import Epoch, Recording
from idisra.msg import Finding, GnssFix, PlacedFinding, WheelSpeed
from idisra_core.agent import Agent, Channel, Health, Level, Parameters, Port
from idisra_core.channels import GNSS_FIX, WHEEL_SPEED
from idisra_core.site import Site
from idisra_core.stamps import from_stamp

FINDINGS = Channel("defects/findings", Finding)
PLACED_FINDINGS = Channel("defects/placed", PlacedFinding)

_RAILS = {getattr(Finding, rail.name): rail for rail in Rail}
_BATCH_S = 10.0
_LOOK_BACK_S = 300.0
_MOST_SAMPLES = 100_000
_SILENCE_S = 5.0


class DefectsParameters(Parameters):
    method: Method = Field(Method.SMOOTHED, description="How to place a finding between fixes.")
    probe_ahead_m: float = Field(
        0.0, ge=-2000.0, le=2000.0, description="From the antenna forward to the probe."
    )
    clock_ahead_s: float = Field(
        0.0, ge=-86400.0, le=86400.0, description="The detector's clock less the receiver's."
    )
    hindsight_s: float = Field(
        20.0, ge=0.0, le=120.0, description="How long a finding waits for the fixes after it."
    )
    map_error_m: MapError = MAP_ERROR_M


class DefectsAgent(Agent):
    parameter_type = DefectsParameters

    def __init__(self, port: Port, site: Site, parameters: DefectsParameters) -> None:
        super().__init__(port, site, parameters)
        self._parameters = parameters
        self._fusion = FusionParameters(map_error_m=parameters.map_error_m)
        self._grouper = Grouper(site.line)
        self._samples: deque[tuple[float, GnssFix | WheelSpeed]] = deque(maxlen=_MOST_SAMPLES)
        self._waiting: list[tuple[float, Finding]] = []
        self._fixed_s = self._heard_s = -inf
        self._front: Estimate | None = None
        self._publish = port.publisher(PLACED_FINDINGS, port.address)
        port.subscribe(GNSS_FIX, port.address, self._on_fix)
        port.subscribe(WHEEL_SPEED, port.address, self._keep)
        port.subscribe(FINDINGS, port.address, self._on_finding)
        port.every(_BATCH_S, self._place_those_due)

    def health(self) -> Health:
        values = {"waiting_findings": str(len(self._waiting))}
        if self.port.now() - self._heard_s > _SILENCE_S:
            return Health(Level.WARN, "no usable fix", values)
        return Health(values=values)

    def _on_fix(self, message: GnssFix) -> None:
        self._keep(message)
        if message.fix > GnssFix.DEAD_RECKONED and isfinite(message.latitude):
            self._fixed_s, self._heard_s = from_stamp(message.stamp), self.port.now()

    def _keep(self, message: GnssFix | WheelSpeed) -> None:
        self._samples.append((self.port.now(), message))

    def _on_finding(self, message: Finding) -> None:
        self._waiting.append((self.port.now(), message))

    def _place_those_due(self) -> None:
        """In an outage a finding waits for the far side, but not for ever."""
        now_s, parameters = self.port.now(), self._parameters
        ripe_s = self._fixed_s + parameters.clock_ahead_s - parameters.hindsight_s
        due, waiting = [], []
        for came_s, finding in self._waiting:
            if from_stamp(finding.stamp) <= ripe_s or now_s - came_s > LONGEST_PAUSE_S:
                due.append(finding)
            else:
                waiting.append((came_s, finding))
        self._waiting = waiting
        oldest_s = min((came_s for came_s, _ in waiting), default=now_s) - _LOOK_BACK_S
        is_trimming = self._samples and self._samples[0][0] < oldest_s - _LOOK_BACK_S / 2.0
        if not (due or is_trimming):
            return
        detector = Detector(parameters.probe_ahead_m, parameters.clock_ahead_s)
        placer = Placer(self._recording().laps, self.site.line, self._fusion, detector)
        if self._front:
            placer.face_as(self._front)
        for finding in due:
            rail = _RAILS.get(finding.rail, Rail.UNKNOWN)
            self._tell(finding, placer.place(from_stamp(finding.stamp), rail, parameters.method))
        # The samples that showed which end is the front are about to go.
        self._front = placer.front() or self._front
        while is_trimming and self._samples and self._samples[0][0] < oldest_s:
            self._samples.popleft()

    def _recording(self) -> Recording:
        recording = Recording()
        for _, message in self._samples:
            time_s = from_stamp(message.stamp)
            if isinstance(message, GnssFix):
                recording.add_epoch(Epoch(time_s, from_message(message)))
            else:
                recording.add_wheel(time_s, message.speed_mps, message.distance_m)
        return recording

    def _tell(self, finding: Finding, spot: Spot) -> None:
        self._publish(
            PlacedFinding(
                finding=finding,
                placement=getattr(PlacedFinding, spot.placement.name),
                track=spot.track,
                offset_m=spot.offset_m,
                kilometre=spot.kilometre,
                rail=getattr(Finding, spot.rail.name),
                latitude=spot.lat,
                longitude=spot.lon,
                bound_m=spot.bound_m,
                defect=self._grouper.add(spot),
            )
        )

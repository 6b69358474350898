"""The `attitude` node: the raw measurements of several receivers in, the orientation out."""

import math
from functools import partial
from typing import Annotated, Self

from geometry_msgs.msg import Quaternion
from pydantic import Field, model_validator
from std_msgs.msg import Header

from gnss_fusion.attitude.estimator import Orientation, OrientationEstimator
from gnss_fusion.attitude.pairing import Pairing
from gnss_fusion.raw.messages import broadcast_from_message, epoch_from_message
from gnss_fusion.raw.solution import Solution
from gnss_fusion.receiver.topics import EPHEMERIS, IONOSPHERE, OBSERVATIONS
from idisra.msg import Attitude, GnssEphemeris, GnssIonosphere, GnssObservations
from idisra_core.agent import Agent, Channel, Health, Level, Parameters, Port
from idisra_core.site import Site
from idisra_core.stamps import LAST_STAMP_S, to_stamp

ATTITUDE = Channel("attitude", Attitude)


class AttitudeParameters(Parameters):
    antennas: tuple[str, ...] = Field(
        ("antenna_1", "antenna_2"),
        min_length=2,
        description="The receivers' namespaces, below this node's unless they start with a slash. "
        "The heading is from the first to the second.",
    )
    baselines_m: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        (), description="If known, the distance from the first antenna to each other one."
    )
    frame_id: str = Field("base_link", description="The body frame of the published attitude.")
    silence_s: float = Field(
        3.0,
        gt=0,
        description="After this long with no epoch, the attitude is published as invalid.",
    )

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        if self.baselines_m and len(self.baselines_m) != len(self.antennas) - 1:
            raise ValueError("baselines_m needs a length for each antenna after the first")
        return self


class AttitudeAgent(Agent):
    parameter_type = AttitudeParameters

    def __init__(self, port: Port, site: Site, parameters: AttitudeParameters) -> None:
        super().__init__(port, site, parameters)
        count = len(parameters.antennas)
        self._parameters = parameters
        self._pairing = Pairing(count)
        self._estimator = OrientationEstimator(parameters.baselines_m or [None] * (count - 1))
        self._health = Health(Level.WARN, "no observations yet")
        self._heard_s = port.now()
        self._publish = port.publisher(ATTITUDE, port.address)
        for antenna, name in enumerate(parameters.antennas):
            namespace = name if name.startswith("/") else f"{port.address}/{name}"
            port.subscribe(OBSERVATIONS, namespace, partial(self._on_observations, antenna))
            port.subscribe(EPHEMERIS, namespace, self._on_broadcast)
            port.subscribe(IONOSPHERE, namespace, self._on_broadcast)
        port.every(1.0, self._watchdog)

    def health(self) -> Health:
        return self._health

    def _on_broadcast(self, message: GnssEphemeris | GnssIonosphere) -> None:
        self._estimator.add_broadcast(broadcast_from_message(message))

    def _on_observations(self, antenna: int, message: GnssObservations) -> None:
        epoch = epoch_from_message(message)
        if not 0 < epoch.time_s < LAST_STAMP_S:
            return
        for moment in self._pairing.add(antenna, epoch):
            self._heard_s = self.port.now()
            orientation = self._estimator.solve(moment)
            if not orientation.is_valid:
                self._health = Health(Level.WARN, "the ambiguities are not fixed")
            else:
                self._health = Health(values={"satellites": str(orientation.satellites)})
            self._publish(self._message(moment[0].time_s, orientation))

    def _watchdog(self) -> None:
        now_s = self.port.now()
        if now_s - self._heard_s > self._parameters.silence_s:
            self._health = Health(Level.ERROR, "no observations from the first antenna")
            self._publish(self._message(now_s, Orientation(Solution(now_s))))

    def _message(self, time_s: float, found: Orientation) -> Attitude:
        w, x, y, z = found.quaternion_wxyz() if found.is_valid else [math.nan] * 4
        return Attitude(
            header=Header(stamp=to_stamp(time_s), frame_id=self._parameters.frame_id),
            valid=found.is_valid,
            orientation=Quaternion(x=x, y=y, z=z, w=w),
            heading_deg=found.heading_deg,
            pitch_deg=found.pitch_deg,
            roll_deg=found.roll_deg,
            heading_sd_deg=found.heading_sd_deg,
            pitch_sd_deg=found.pitch_sd_deg,
            roll_sd_deg=found.roll_sd_deg,
            baseline_m=found.baseline_m,
            satellites=min(found.satellites, 255),
        )

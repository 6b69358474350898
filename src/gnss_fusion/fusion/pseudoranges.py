"""The fusion node's other source of positions: its own solution from raw measurements."""

from collections.abc import Callable
from math import nan

from sensor_msgs.msg import Imu

from gnss_fusion.fusion.measurement import Measurement
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.solutions import from_solution
from gnss_fusion.raw.filter import PseudorangeFilter
from gnss_fusion.raw.messages import broadcast_from_message, epoch_from_message
from gnss_fusion.receiver import topics
from idisra.msg import GnssEphemeris, GnssIonosphere, GnssObservations, WheelSpeed
from idisra_core.agent import Channel, Delivery, Port
from idisra_core.channels import WHEEL_SPEED
from idisra_core.stamps import from_stamp

IMU = Channel("imu/data", Imu, Delivery.FRESH)

_ABSENT = -1.0  # As the first covariance, by the convention of sensor_msgs/Imu.


class PseudorangeSource:
    def __init__(
        self,
        port: Port,
        parameters: FusionParameters,
        on_epoch: Callable[[float, Measurement | None], None],
    ) -> None:
        self._filter = PseudorangeFilter(base_ecef_m=parameters.base_ecef_m or None)
        self._sigmas, self._on_epoch = parameters.bound_sigmas, on_epoch
        port.subscribe(topics.EPHEMERIS, port.address, self._on_broadcast)
        port.subscribe(topics.IONOSPHERE, port.address, self._on_broadcast)
        port.subscribe(topics.OBSERVATIONS, port.address, self._on_observations)
        port.subscribe(WHEEL_SPEED, port.address, self._on_wheel)
        port.subscribe(IMU, port.address, self._on_imu)
        if parameters.base_ecef_m:
            port.subscribe(topics.OBSERVATIONS, parameters.base_namespace, self._on_base)

    def _on_broadcast(self, message: GnssEphemeris | GnssIonosphere) -> None:
        self._filter.add_broadcast(broadcast_from_message(message))

    def _on_base(self, message: GnssObservations) -> None:
        self._filter.add_base_epoch(epoch_from_message(message))

    def _on_observations(self, message: GnssObservations) -> None:
        solution = self._filter.add_epoch(epoch_from_message(message))
        self._on_epoch(solution.time_s, from_solution(solution, self._sigmas))

    def _on_wheel(self, message: WheelSpeed) -> None:
        self._filter.add_wheel_speed(from_stamp(message.stamp), message.speed_mps)

    def _on_imu(self, message: Imu) -> None:
        has_rate = message.angular_velocity_covariance[0] != _ABSENT
        has_force = message.linear_acceleration_covariance[0] != _ABSENT
        self._filter.add_imu(
            from_stamp(message.header.stamp),
            message.angular_velocity.z if has_rate else nan,
            message.linear_acceleration.x if has_force else nan,
        )

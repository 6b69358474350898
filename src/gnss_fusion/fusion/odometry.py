"""An estimate as nav_msgs/Odometry, for rviz and for nodes that know nothing of track."""

from math import atan2, cos, isfinite, sin

from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry

from gnss_fusion.fusion.measurement import Estimate
from gnss_fusion.fusion.parameters import FusionParameters
from idisra_core.agent import Channel, Port
from idisra_core.line.frame import MAP_FRAME, LocalFrame, displaced, line_frame
from idisra_core.line.model import Line

ODOMETRY = Channel("odometry", Odometry)

_UNKNOWN_VARIANCE = 1e6
_YAW_SIGMA_RAD = 0.05


class OdometryOutput:
    """The front's pose in the line's map frame, or with no line, in one at the first position."""

    def __init__(self, port: Port, line: Line, parameters: FusionParameters) -> None:
        self._publish = port.publisher(ODOMETRY, port.address)
        self._frame = line_frame(line) if line.tracks else None
        self._body = f"{port.address}/base_link".lstrip("/")
        self._sigmas = parameters.bound_sigmas

    def publish(self, estimate: Estimate, stamp: Time) -> None:
        """The standard deviations are the bounds over `bound_sigmas`."""
        point = (estimate.lat, estimate.lon)
        if not isfinite(estimate.lat + estimate.bound_m):
            return
        frame = self._frame = self._frame or LocalFrame(*point)
        message = Odometry(child_frame_id=self._body)
        message.header.stamp, message.header.frame_id = stamp, MAP_FRAME
        pose = message.pose.pose
        x_m, y_m = pose.position.x, pose.position.y = frame.to_xy(*point)
        message.pose.covariance[::7] = message.twist.covariance[::7] = _UNKNOWN_VARIANCE
        message.pose.covariance[:8:7] = (estimate.bound_m / self._sigmas) ** 2
        if isfinite(estimate.east):
            ahead_x_m, ahead_y_m = frame.to_xy(*displaced(point, estimate.east, estimate.north))
            yaw = atan2(ahead_y_m - y_m, ahead_x_m - x_m)
            pose.orientation.z, pose.orientation.w = sin(yaw / 2.0), cos(yaw / 2.0)
            message.pose.covariance[35] = _YAW_SIGMA_RAD**2
        if isfinite(estimate.speed_mps):
            message.twist.twist.linear.x = estimate.speed_mps
        if isfinite(estimate.speed_bound_mps):
            message.twist.covariance[0] = (estimate.speed_bound_mps / self._sigmas) ** 2
        self._publish(message)

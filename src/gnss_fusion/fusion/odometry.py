"""An estimate as nav_msgs/Odometry, for rviz and for nodes that know nothing of track."""

from math import atan2, cos, isfinite, sin

from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry

from gnss_fusion.fusion.measurement import Estimate
from gnss_fusion.track.frame import MAP_FRAME, LocalFrame, displaced
from idisra_core.agent import Channel, Delivery

ODOMETRY = Channel("odometry", Odometry, Delivery.FRESH)

_UNKNOWN_VARIANCE = 1e6
_YAW_SIGMA_RAD = 0.05


def odometry_message(
    estimate: Estimate, stamp: Time, frame: LocalFrame, body: str, bound_sigmas: float
) -> Odometry:
    """The front's pose. Its standard deviations are the bounds over `bound_sigmas`."""
    message = Odometry(child_frame_id=body)
    message.header.stamp, message.header.frame_id = stamp, MAP_FRAME
    pose, point = message.pose.pose, (estimate.lat, estimate.lon)
    x_m, y_m = pose.position.x, pose.position.y = frame.to_xy(*point)
    has_yaw, has_speed = isfinite(estimate.east), isfinite(estimate.speed_bound_mps)
    if has_yaw:
        ahead_x_m, ahead_y_m = frame.to_xy(*displaced(point, estimate.east, estimate.north))
        yaw = atan2(ahead_y_m - y_m, ahead_x_m - x_m)
        pose.orientation.z, pose.orientation.w = sin(yaw / 2.0), cos(yaw / 2.0)
    message.pose.covariance[::7] = message.twist.covariance[::7] = _UNKNOWN_VARIANCE
    message.pose.covariance[:8:7] = (estimate.bound_m / bound_sigmas) ** 2
    if has_yaw:
        message.pose.covariance[35] = _YAW_SIGMA_RAD**2
    if has_speed:
        message.twist.twist.linear.x = estimate.speed_mps
        message.twist.covariance[0] = (estimate.speed_bound_mps / bound_sigmas) ** 2
    return message

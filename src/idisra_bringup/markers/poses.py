"""Each train's front as a pose, and on TF where tf2_msgs is installed."""

from importlib.util import find_spec
from math import atan2, cos, sin
from typing import Any

from geometry_msgs.msg import PoseStamped, TransformStamped

from idisra_bringup.markers.ground import Spot
from idisra_core.agent import Channel, Port
from idisra_core.line.frame import MAP_FRAME

POSE = Channel("pose", PoseStamped)
"""In a unit's namespace."""


def body_frame(unit: str) -> str:
    """As in the fusion node's odometry."""
    return f"{unit}/base_link".lstrip("/")


class Poses:
    def __init__(self, port: Port, units: tuple[str, ...], *, with_tf: bool) -> None:
        self._publishers = {unit: port.publisher(POSE, unit) for unit in units}
        self._publish_tf = None
        if with_tf and find_spec("tf2_msgs"):
            from tf2_msgs.msg import TFMessage

            publish = port.publisher(Channel("tf", TFMessage), "")
            self._publish_tf = lambda transform: publish(TFMessage(transforms=[transform]))

    def publish(self, unit: str, front: Spot, stamp: Any) -> None:
        message = PoseStamped()
        message.header.stamp, message.header.frame_id = stamp, MAP_FRAME
        position, orientation = message.pose.position, message.pose.orientation
        half_yaw = atan2(front.north, front.east) / 2.0
        position.x, position.y = front.x, front.y
        orientation.z, orientation.w = sin(half_yaw), cos(half_yaw)
        self._publishers[unit](message)
        if self._publish_tf:
            stamped = TransformStamped(header=message.header, child_frame_id=body_frame(unit))
            stamped.transform.translation.x, stamped.transform.translation.y = front.x, front.y
            stamped.transform.rotation = orientation
            self._publish_tf(stamped)

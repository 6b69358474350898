"""The QoS profile that each kind of delivery gets."""

from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from idisra_core.agent import Channel, Delivery

# The history must hold the longest burst: one node's, or that of every node in an area.
_DEPTH = 64
_SHARED_DEPTH = 2048
_FRESH_DEPTH = 8


def profile(channel: Channel[Any], *, publishing: bool) -> QoSProfile:
    """Always KEEP_LAST, so that a stalled reader never blocks a writer."""
    is_shared = bool(channel.key) or channel.name == "events"
    depth = _SHARED_DEPTH if is_shared else _DEPTH
    if channel.delivery is Delivery.FRESH:
        depth = depth if is_shared else _FRESH_DEPTH
        return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
    if channel.delivery is Delivery.LATCHED:
        depth = channel.history if publishing else depth
        return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return QoSProfile(depth=depth)

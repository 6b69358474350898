"""Plays a bag onto DDS, where no live node will take it for the present."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

from idisra_bringup.bags.reader import Bag
from idisra_bringup.bags.recorder import STEPS
from idisra_bringup.bags.topic import Topic, message_type_named
from idisra_bringup.ros.host import keep_discovery_local
from idisra_core.errors import InputError
from idisra_core.stamps import to_stamp

PREFIX = "/replay"
_CLOCK = "/clock"
_CLOCK_PERIOD_S = 0.02
_DISCOVERY_S = 4.0
"""Longer than the 3 s between a DDS participant's announcements, in case the first are missed."""
_LONGEST_DISCOVERY_S = 15.0
_MAX_DEPTH = 4096
_PICTURES = ("visualization_msgs/",)
_MEASUREMENTS = (
    *("sensor_msgs/", "geometry_msgs/", "nav_msgs/", "tf2_msgs/"),
    *("idisra/msg/Gnss", "idisra/msg/ReceiverBytes", "idisra/msg/WheelSpeed"),
)
_log = logging.getLogger(__name__)


def played_names(bag: Bag, in_place: Sequence[str] = ()) -> dict[str, str]:
    """The name on DDS of each topic that is played.

    Markers keep their names, as do the measurements that match a pattern in `in_place`. All else
    goes under `PREFIX`, and so can command nothing.
    """
    topics = [it for it in bag.topics.values() if it.name not in (_CLOCK, STEPS.name)]
    kept = {topic.name for topic in topics if topic.type_name.startswith(_PICTURES)}
    for pattern in in_place:
        matches = {
            topic.name
            for topic in topics
            if fnmatchcase(topic.name, pattern) and topic.type_name.startswith(_MEASUREMENTS)
        }
        if not matches:
            cause = "matches no GNSS, wheel or other measurement; nothing else is played in place"
            raise InputError(bag.path, f"--in-place {pattern}", cause)
        kept |= matches
    unknown = sorted({it.type_name for it in topics if not message_type_named(it.type_name)})
    if unknown:
        _log.warning("%s: skipping types that are not installed: %s", bag.path, ", ".join(unknown))
    return {
        topic.name: topic.name if topic.name in kept else f"{PREFIX}/{topic.name.lstrip('/')}"
        for topic in topics
        if topic.type_name not in unknown
    }


def play(bag: Bag, rate: float = 1.0, in_place: Sequence[str] = ()) -> int:
    """Publish the bag's messages and /clock at `rate` times real time, and return how many."""
    names = played_names(bag, in_place)
    if not names:
        raise InputError(bag.path, "", "has no messages that can be played")
    with _node() as node:
        publishers = {name: _publisher(node, bag, name, to) for name, to in names.items()}
        _await_discovery(node, list(publishers.values()))
        # A second clock would move the time of whatever runs by the first.
        if node.count_publishers(_CLOCK):
            cause = "another program publishes /clock here; stop it, or set another ROS_DOMAIN_ID"
            raise InputError(bag.path, "", cause)
        clock = node.create_publisher(Clock, _CLOCK, 10)
        played, pace = 0, None
        for time_ns, topic, data in bag.records(names):
            pace = pace or _Pace(clock, time_ns / 1e9, rate)
            pace.wait_for(time_ns / 1e9)
            publishers[topic.name].publish(data)
            played += 1
        if pace:
            pace.tick()
        deadline_s = time.monotonic() + _DISCOVERY_S
        for publisher in (clock, *publishers.values()):
            publisher.wait_for_all_acked(Duration(seconds=max(0, deadline_s - time.monotonic())))
        return played


class _Pace:
    """Ties the bag's time to the wall's, and keeps /clock running between messages."""

    def __init__(self, clock: Any, start_s: float, rate: float) -> None:
        self._clock = clock
        self._start_s = self._now_s = start_s
        self._rate = rate
        self._wall_start_s = self._next_tick_s = time.monotonic()

    def wait_for(self, time_s: float) -> None:
        due_s = self._wall_start_s + (time_s - self._start_s) / self._rate
        while True:
            wall_s = time.monotonic()
            reached_s = self._start_s + (wall_s - self._wall_start_s) * self._rate
            self._now_s = max(self._now_s, min(time_s, reached_s))
            if wall_s >= self._next_tick_s:
                self._next_tick_s = wall_s + _CLOCK_PERIOD_S
                self.tick()
            if wall_s >= due_s:
                return
            time.sleep(min(due_s, self._next_tick_s) - wall_s)

    def tick(self) -> None:
        self._clock.publish(Clock(clock=to_stamp(self._now_s)))


@contextmanager
def _node() -> Iterator[Node]:
    keep_discovery_local()
    context = Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = Node("replay", context=context, start_parameter_services=False)
    try:
        yield node
    finally:
        node.destroy_node()
        context.try_shutdown()


def _await_discovery(node: Node, publishers: Sequence[Any]) -> None:
    """Until nobody new has turned up for a while, so that listeners miss no first message."""
    began_s = changed_s = time.monotonic()
    known = None
    while time.monotonic() < min(changed_s + _DISCOVERY_S, began_s + _LONGEST_DISCOVERY_S):
        time.sleep(0.1)
        found = len(node.get_node_names()), sum(it.get_subscription_count() for it in publishers)
        if found != known:
            known, changed_s = found, time.monotonic()


def _publisher(node: Node, bag: Bag, name: str, played_name: str) -> Any:
    topic = bag.topics[name]
    try:
        return node.create_publisher(message_type_named(topic.type_name), played_name, _qos(topic))
    except InvalidTopicNameException as error:
        raise InputError(bag.path, name, "is not a name that ROS 2 allows for a topic") from error


def _qos(topic: Topic) -> QoSProfile:
    """Always reliable, which serves best-effort readers too."""
    return QoSProfile(
        depth=min(topic.depth, _MAX_DEPTH) if topic.latched else _MAX_DEPTH,
        reliability=ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE,
    )

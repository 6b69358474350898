"""A topic as a bag describes it: its type, the type's definition, and its QoS."""

import json
import os
import re
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from idisra_core.errors import InputError

if TYPE_CHECKING:
    from idisra_core.agent import Channel

_NESTED_TYPE = re.compile(r"^\s*(?:(\w+)/)?([A-Z]\w*)\b", re.MULTILINE)
_TYPE_NAME = re.compile(r"(\w+_(?:msgs|interfaces)|idisra)/msg/([A-Z]\w*)")


class Topic(NamedTuple):
    name: str
    type_name: str
    """As in "sensor_msgs/msg/NavSatFix"."""
    reliable: bool = True
    latched: bool = False
    depth: int = 10


def topic_of(channel: "Channel[Any]", namespace: str) -> Topic:
    """With the QoS that the ROS host offers on it."""
    from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

    from idisra_bringup.ros.qos import profile

    # One recorded topic stands for all its writers, so it needs a reader's depth.
    qos = profile(channel, publishing=not channel.key)
    return Topic(
        channel.topic(namespace),
        type_name_of(channel.message_type),
        qos.reliability == ReliabilityPolicy.RELIABLE,
        qos.durability == DurabilityPolicy.TRANSIENT_LOCAL,
        qos.depth,
    )


def type_name_of(message_type: type) -> str:
    return f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"


@cache
def message_type_named(type_name: str) -> Any:
    """The installed class, or None. A bag's word imports nothing but a package of messages."""
    match = _TYPE_NAME.fullmatch(type_name)
    try:
        return getattr(import_module(f"{match[1]}.msg"), match[2], None) if match else None
    except ImportError:
        return None


@cache
def definition(type_name: str) -> str:
    """The type's .msg text, followed by that of every type in it, as rosbag2 stores them."""
    names = [type_name]
    texts: list[str] = []
    for name in names:  # Grows as nested types turn up.
        text = _interface_file(name, ".msg").read_text(encoding="utf-8")
        own_package = name.partition("/")[0]
        for package, short_name in _NESTED_TYPE.findall(text):
            if (nested := f"{package or own_package}/msg/{short_name}") not in names:
                names.append(nested)
        heading = f"{'=' * 80}\nMSG: {name.replace('/msg/', '/')}\n" if texts else ""
        texts.append(heading + text)
    return "\n".join(texts)


@cache
def type_hash(type_name: str) -> str:
    hashes = json.loads(_interface_file(type_name, ".json").read_bytes())["type_hashes"]
    return next(str(each["hash_string"]) for each in hashes if each["type_name"] == type_name)


def _interface_file(type_name: str, suffix: str) -> Path:
    prefixes = [
        *filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)),
        sys.prefix,
    ]
    places = [Path(prefix, "share", type_name + suffix) for prefix in prefixes]
    for place in places:
        if place.is_file():
            return place
    raise InputError(type_name + suffix, "", "is not installed, and a bag needs it")

"""A receiver's reports as a bag, with the messages that the receiver node would publish."""

from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rclpy.serialization import serialize_message

from gnss_fusion.raw.observations import Epoch
from gnss_fusion.receiver.decoder import Report
from gnss_fusion.receiver.fix import Fix
from gnss_fusion.receiver.messages import Publications
from idisra_bringup.bags.topic import Topic, topic_of
from idisra_bringup.bags.writer import atomic_bag
from idisra_core.agent import Channel
from idisra_core.errors import InputError
from idisra_core.output import iso_time
from idisra_core.stamps import LAST_STAMP_S, to_stamp

_MAX_HELD = 10_000


def write_reports(log: Path, reports: Iterable[Report], path: Path, namespace: str = "") -> None:
    """Each is stamped with its own time, or else with that of the nearest epoch before it."""
    publications = Publications(f"{namespace}/gnss".lstrip("/"))
    topics: dict[Channel[Any], Topic] = {}
    held: deque[Report] = deque(maxlen=_MAX_HELD)
    time_s = None
    with atomic_bag(path) as bag:
        for report in reports:
            if isinstance(report, Fix | Epoch):
                time_s = max(report.time_s, 0.0)
            if time_s is None:
                held.append(report)
                continue
            if time_s > LAST_STAMP_S:
                raise InputError(log, iso_time(time_s), "is after 2038, where ROS time ends")
            for each in (*held, report):
                for channel, message in publications.of(each, to_stamp(time_s)):
                    if channel not in topics:
                        topics[channel] = topic_of(channel, namespace)
                    record = round(time_s * 1e6) * 1000, topics[channel], serialize_message(message)
                    bag.write(record)
            held.clear()
        if time_s is None:
            raise InputError(log, "", "holds no GNSS epochs")

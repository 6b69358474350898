"""Between the agents' time, Unix seconds, and ROS time stamps."""

from functools import lru_cache

from builtin_interfaces.msg import Time

from idisra_core._fast_messages import streamline

streamline([Time])

LAST_STAMP_S = 2**31 - 1  # ROS time ends in 2038.


@lru_cache(maxsize=4)
def to_stamp(time_s: float) -> Time:
    """Messages of one instant share their stamp, so it must not be changed."""
    sec, nanosec = divmod(round(time_s * 1e6) * 1000, 1_000_000_000)
    return Time(sec=sec, nanosec=nanosec)


def from_stamp(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)

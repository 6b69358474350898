"""Between the agents' time, Unix seconds, and ROS time stamps."""

from builtin_interfaces.msg import Time


def to_stamp(time_s: float) -> Time:
    sec, nanosec = divmod(round(time_s * 1e6) * 1000, 1_000_000_000)
    return Time(sec=sec, nanosec=nanosec)


def from_stamp(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)

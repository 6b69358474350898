"""One vehicle's measurements from a bag, ours or another system's, whatever the topics' names."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

from gnss_fusion.raw.messages import broadcast_from_message, epoch_from_message
from gnss_fusion.raw.observations import Ephemeris, Epoch, Ionosphere
from gnss_fusion.receiver.fix import Fix
from gnss_fusion.receiver.messages import fix_from_message, fix_from_nav_sat_fix
from idisra_bringup.bags.reader import Bag
from idisra_core.errors import InputError
from idisra_core.stamps import from_stamp

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Wheel:
    time_s: float
    speed_mps: float
    """Forward is positive."""
    distance_m: float | None = None
    """Summed since the sensor started. Odometry has none."""


@dataclass(frozen=True, slots=True)
class Inertial:
    """In the IMU's own frame, by REP 103: x forward, y left, z up. None if it gives none."""

    time_s: float
    acceleration_mps2: tuple[float, float, float] | None
    turn_rate_radps: tuple[float, float, float] | None


Measurement = Fix | Wheel | Inertial | Epoch | Ephemeris | Ionosphere


def read_measurements(path: Path, topics: Sequence[str] = ()) -> Iterator[Measurement]:
    """In the order of recording, with fixes of kind NONE too.

    `topics` (a command's repeatable --topic) settles which are meant. Otherwise there is one topic
    of each sort, as near as can be to the namespace of the fixes.
    """
    with Bag(path) as bag:
        for time_s, topic, message in bag.messages(_chosen(bag, topics)):
            if (measurement := _READERS[topic.type_name](message, time_s)) is not None:
                yield measurement


def _time_s(message: Any, recorded_s: float) -> float:
    return from_stamp(message.header.stamp) or recorded_s


def _wheel(message: Any, _: float) -> Wheel | None:
    is_finite = math.isfinite(message.speed_mps + message.distance_m)
    time_s = from_stamp(message.stamp)
    return Wheel(time_s, message.speed_mps, message.distance_m) if is_finite else None


def _odometry(message: Any, recorded_s: float) -> Wheel | None:
    speed_mps = message.twist.twist.linear.x
    return Wheel(_time_s(message, recorded_s), speed_mps) if math.isfinite(speed_mps) else None


def _inertial(message: Any, recorded_s: float) -> Inertial:
    return Inertial(
        _time_s(message, recorded_s),
        _vector(message.linear_acceleration, message.linear_acceleration_covariance),
        _vector(message.angular_velocity, message.angular_velocity_covariance),
    )


def _vector(vector: Any, covariance: Sequence[float]) -> tuple[float, float, float] | None:
    values = vector.x, vector.y, vector.z
    return values if covariance[0] != -1 and math.isfinite(sum(values)) else None  # -1: absent


_Reader = Callable[[Any, float], Measurement | None]
# Each sort of measurement, with the types that carry it, best first.
_SORTS: tuple[dict[str, _Reader], ...] = (
    {
        "idisra/msg/GnssFix": lambda message, _: fix_from_message(message),
        "sensor_msgs/msg/NavSatFix": lambda it, at_s: fix_from_nav_sat_fix(it, _time_s(it, at_s)),
    },
    {"idisra/msg/GnssObservations": lambda message, _: epoch_from_message(message)},
    {"idisra/msg/GnssEphemeris": lambda message, _: broadcast_from_message(message)},
    {"idisra/msg/GnssIonosphere": lambda message, _: broadcast_from_message(message)},
    {"idisra/msg/WheelSpeed": _wheel, "nav_msgs/msg/Odometry": _odometry},
    {"sensor_msgs/msg/Imu": _inertial},
)
_READERS = {type_name: reader for sort in _SORTS for type_name, reader in sort.items()}


def _chosen(bag: Bag, asked: Sequence[str]) -> list[str]:
    usable = {name: it.type_name for name, it in bag.topics.items() if it.type_name in _READERS}
    for name in asked:
        if name not in usable:
            cause = f"is not among the bag's measurements: {_listed(sorted(usable))}"
            raise InputError(bag.path, f"--topic {name}", cause)
    chosen: list[str] = []
    for sort in _SORTS:
        names = [name for name in usable if usable[name] in sort and not _is_our_result(bag, name)]
        names = [name for name in asked if usable[name] in sort] or names
        anchor = (chosen or [*asked] or [""])[0]
        ranks = {
            name: (
                -_shared_levels(name, anchor),
                list(sort).index(usable[name]),
                "/rear/" in name or "filtered" in name,
            )
            for name in names
        }
        best = sorted(name for name in names if ranks[name] == min(ranks.values()))
        if len(best) > 1:
            others = _listed(best[1:])
            _log.warning("%s: reading %s; --topic picks one of %s", bag.path, best[0], others)
        chosen += best[:1]
    if not any(usable[name] in (*_SORTS[0], *_SORTS[1]) for name in chosen):
        raise InputError(bag.path, "", "has no NavSatFix, GnssFix or GnssObservations messages")
    return chosen


def _is_our_result(bag: Bag, name: str) -> bool:
    """The fusion node's Odometry is an estimate, and must not come back as a measurement."""
    beside = bag.topics.get(name.removesuffix("/odometry") + "/position")
    return beside is not None and beside.type_name == "idisra/msg/TrackPosition"


def _shared_levels(one: str, other: str) -> int:
    levels = zip(one.split("/"), other.split("/"), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], levels)))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (", ..." if len(names) > 8 else "") or "it has none"

"""The sensors that report to each signal, and who can hear whom."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

from idisra_core.line.frame import east_north_m
from idisra_core.line.model import Line, Sensor

REPORT_S = 30.0
SILENCE_S = 2 * REPORT_S + 10.0
_LEAST_RELAYS = 2


def signal_of(sensor: str) -> str:
    return sensor.rpartition("/")[0]


@lru_cache(maxsize=4)
def chains(line: Line) -> Mapping[str, list[Sensor]]:
    """By the signal's address."""
    found = defaultdict(list)
    for sensor in line.sensors.values():
        found[signal_of(sensor.address)].append(sensor)
    return dict(found)


def next_hops(line: Line, address: str, radio_range_m: float) -> list[str]:
    """The nodes that a sensor sends to: all in range that are nearer the signal, the signal among
    them. The nearest two are taken to be in range, so there is always a way round a dead one."""
    home = signal_of(address)
    signal = next(each for each in line.signals.values() if each.address == home)
    places = {each.address: each.place for each in chains(line)[home]}
    points = {
        name: line.tracks[track].lat_lon(offset_m) for name, (track, offset_m) in places.items()
    }
    points[home] = line.tracks[signal.track].lat_lon(signal.offset_m)

    def apart_m(one: str, other: str) -> float:
        return math.hypot(*east_north_m(points[one], points[other]))

    own = (apart_m(address, home), address)
    nearer = [name for name in points if name == home or (apart_m(name, home), name) < own]
    nearer.sort(key=lambda name: apart_m(address, name))
    return [
        name
        for rank, name in enumerate(nearer)
        if rank < _LEAST_RELAYS or apart_m(address, name) <= radio_range_m
    ]

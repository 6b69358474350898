"""Raw measurements to and from ROS messages; apart, so that reading a log needs no ROS."""

from dataclasses import fields
from typing import Any

from gnss_fusion.raw.observations import Ephemeris, Epoch, Ionosphere, Signal
from idisra.msg import GnssEphemeris, GnssIonosphere, GnssObservations, GnssSignal

_SIGNAL_FIELDS = [field.name for field in fields(Signal)]
_EPHEMERIS_FIELDS = [field.name for field in fields(Ephemeris)]


def epoch_to_message(epoch: Epoch) -> GnssObservations:
    """The caller fills in the header."""
    signals = [GnssSignal(**_values(signal, _SIGNAL_FIELDS)) for signal in epoch.signals]
    return GnssObservations(gps_time_s=epoch.gps_time_s, signals=signals)


def epoch_from_message(message: GnssObservations) -> Epoch:
    signals = tuple(Signal(**_values(signal, _SIGNAL_FIELDS)) for signal in message.signals)
    return Epoch(message.gps_time_s, signals)


def broadcast_to_message(broadcast: Ephemeris | Ionosphere) -> GnssEphemeris | GnssIonosphere:
    if isinstance(broadcast, Ionosphere):
        return GnssIonosphere(alpha=list(broadcast.alpha), beta=list(broadcast.beta))
    return GnssEphemeris(**_values(broadcast, _EPHEMERIS_FIELDS))


def broadcast_from_message(message: GnssEphemeris | GnssIonosphere) -> Ephemeris | Ionosphere:
    if isinstance(message, GnssIonosphere):
        return Ionosphere(tuple(map(float, message.alpha)), tuple(map(float, message.beta)))
    return Ephemeris(**_values(message, _EPHEMERIS_FIELDS))


def _values(source: object, names: list[str]) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}

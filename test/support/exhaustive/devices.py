"""Coarse stand-ins for hardware and physics. Each is saved and restored with its agent."""

from typing import NamedTuple

from idisra import msg
from idisra_core import channels
from idisra_core.line.model import Span
from idisra_core.stamps import to_stamp

LENGTH_M = 100.0
_BOUND_M = 2.0
_SPEED_MPS = 10.0


class Cabinet:
    """A signal's train detection and point machines."""

    STEPS = ("timer", "points")

    def __init__(self, port, cycle, points):
        self._port = port
        self._cycle = cycle
        self._occupied = frozenset()
        self._wanted = dict.fromkeys(points, 0)
        self._positions = dict(self._wanted)

    def view(self):
        return dict(self._positions)

    def hear(self, message):
        if isinstance(message, msg.FieldCommand):
            for point, position in zip(message.points, message.positions, strict=True):
                if self._wanted[point] != position:
                    self._wanted[point] = position
                    self._positions[point] = msg.FieldState.UNDETECTED
                    self.detect(self._occupied)

    def timer(self):
        self._port.soon(self._cycle)

    def points(self):
        self._positions.update(self._wanted)
        self.detect(self._occupied)

    def detect(self, occupied):
        self._occupied = occupied
        state = msg.FieldState(
            occupied=sorted(occupied),
            points=list(self._positions),
            positions=list(self._positions.values()),
        )
        self._port.tell(channels.FIELD_STATE, state)

    def passage(self, kind):
        self._port.tell(channels.PASSAGE, msg.Passage(stamp=to_stamp(self._port.now()), kind=kind))


class Whereabouts(NamedTuple):
    """The truth about a train. Distances are from its origin."""

    way: tuple[Span, ...] = ()
    front_m: float | None = None
    """None while it is off the line."""
    end_m: float | None = None
    """How far its authority reaches, or the berth that the crew has been told to put it on."""
    arrived: bool = False


class Vehicle:
    """A train that jumps from place to place as far as its authority lets it, and its crew."""

    STEPS = ("timer", "move")

    def __init__(self, port, cycle, radio, places_m):
        self._port = port
        self._cycle = cycle
        self._radio = radio
        self._places_m = places_m
        self._state = msg.TrainStatus.IDLE
        self._truth = Whereabouts()
        self._run = 0
        self._stop_m = 0.0
        self._speed_mps = 0.0

    def view(self):
        return self._truth

    def hear(self, message):
        truth = self._truth
        if isinstance(message, msg.TrainStatus):
            self._state = message.state
            if message.state == msg.TrainStatus.ENTERING:
                way = _spans(message.berth)
                self._truth = Whereabouts(way, None, sum(span.length_m for span in way))
        elif isinstance(message, msg.RunPath) and message.run:
            self._run = message.run
            self._truth = truth._replace(way=_up_to(truth.way, message.from_m, message.spans))
        elif isinstance(message, msg.MovementAuthority) and message.run:
            self._stop_m = message.stop_m
            self._truth = truth._replace(end_m=message.end_m)

    def timer(self):
        self._port.soon(self._cycle)

    def renew(self):
        self._radio.renew_soon()
        self.timer()

    def move(self):
        truth = self._truth
        if self._state == msg.TrainStatus.ENTERING:
            self._truth = truth._replace(front_m=truth.end_m)
            self._port.tell(channels.VEHICLE_STATE, msg.VehicleState(duty=1, on_line=True))
        elif self._state == msg.TrainStatus.ARRIVED:
            self._truth = Whereabouts(arrived=True)
            self._port.tell(channels.VEHICLE_STATE, msg.VehicleState(duty=1))
        elif self._state == msg.TrainStatus.RUNNING:
            front_m = min((m for m in self._places_m if m > truth.front_m), default=self._stop_m)
            if truth.front_m < front_m <= truth.end_m - _BOUND_M:
                self._truth = truth._replace(front_m=front_m)
                self._locate(front_m, 0.0 if front_m == self._stop_m else _SPEED_MPS)
            elif self._speed_mps:
                self._locate(truth.front_m, 0.0)
            else:
                return
        else:
            return
        self.timer()

    def _locate(self, front_m, speed_mps):
        self._speed_mps, docked = speed_mps, front_m == self._stop_m
        stamp, tell = to_stamp(self._port.now()), self._port.tell
        position = msg.TrackPosition(
            stamp=stamp,
            status=msg.TrackPosition.LOCATED,
            run=self._run,
            run_m=front_m,
            bound_m=_BOUND_M,
            speed_mps=speed_mps,
        )
        whole = msg.TrainIntegrity(stamp=stamp, state=msg.TrainIntegrity.CONFIRMED)
        status = msg.ProtectionStatus(run=self._run, reach_m=front_m + _BOUND_M, docked=docked)
        tell(channels.TRACK_POSITION, position)
        tell(channels.TRAIN_INTEGRITY, whole)
        tell(channels.PROTECTION_STATUS, status)


def between(way, from_m, to_m):
    """The spans of a way that lie between two distances along it."""
    at_m = 0.0
    for span in way:
        near_m, far_m = max(from_m - at_m, 0.0), min(to_m - at_m, span.length_m)
        if far_m - near_m > 0.01:
            yield Span(span.track, *(span.from_m + span.direction * m for m in (near_m, far_m)))
        at_m += span.length_m


def _up_to(way, from_m, spans):
    """A RunPath leaves out what is behind the train."""
    return (*between(way, 0.0, from_m), *_spans(spans))


def _spans(spans):
    return tuple(Span(span.track, span.from_m, span.to_m) for span in spans)

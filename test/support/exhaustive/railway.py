"""Two trains on a small line: their nodes, the track between them, and what must always hold."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

from bench import START_S
from exhaustive.devices import LENGTH_M, Cabinet, Vehicle, between
from exhaustive.nodes import Mail, Node, StillPort
from idisra import msg
from idisra_core import channels
from idisra_core.layout.derive import derive_layout
from idisra_core.line.model import End
from idisra_core.site import Site
from idisra_nodes.signal.agent import SignalAgent
from idisra_nodes.train.agent import TrainAgent


class Journey(NamedTuple):
    origin: str
    destination: str
    places_m: tuple[float, ...]
    """Where the front can be between its berth and its last stop."""
    train_class: int = msg.Duty.REGIONAL


class _Serials:
    """A counter that a snapshot can see into."""

    def __init__(self, first):
        self._next = first

    def __next__(self):
        self._next += 1
        return self._next


class Railway:
    """The first nodes are the trains, and the rest are the signals."""

    def __init__(self, line, journeys):
        self._line, self._layout = line, derive_layout(line)
        self._site = Site(line, self._layout, empty_until_s=START_S)
        self.mail = Mail()
        self.trains = range(len(journeys))
        self.addresses = [f"/trains/unit_{n + 1}" for n in self.trains]
        self.nodes = list(map(self._train, self.addresses, journeys))
        self.addresses += self._layout.sections_of
        self.nodes += map(self._signal, self._layout.sections_of)
        self.index = {address: index for index, address in enumerate(self.addresses)}
        self._point_owners = {
            point: self.index[self._layout.sections[section].owner]
            for point, section in self._layout.point_sections.items()
        }
        self._sections = cache(self._sections)
        self._needs = cache(self._needs)
        self.sensed = cache(self.sensed)

    def arrived(self, states):
        return all(self.nodes[n].views[states[n]].arrived for n in self.trains)

    def violation(self, states):
        """Judged from the geometry of what the cabs are told, and not from any route or lock."""
        (ours, our_points), (theirs, their_points) = (
            self._needs(n, states[n]) for n in self.trains
        )
        if not ours.isdisjoint(theirs):
            return f"both trains have section {min(ours & theirs)}"
        for point, owner, position in our_points + their_points:
            if self.nodes[owner].views[states[owner]][point] != position:
                return f"point {point} does not lie right for a train that has it"
        return ""

    def sensed(self, before, after, other):
        """What the signals' hardware sees as a train moves, as calls for each node's device."""
        was, now = (self._under(train) | self._under(other) for train in (before, after))
        events = []
        if before.front_m is not None and after.front_m is not None:
            for kind, back_m in ((msg.Passage.FRONT, 0.0), (msg.Passage.END_MARKER, LENGTH_M)):
                for span in between(after.way, before.front_m - back_m, after.front_m - back_m):
                    events += [(index, ("passage", kind)) for index in self._passed(span)]
        for address, sections in self._layout.sections_of.items():
            if (was ^ now).intersection(sections):
                events.append((self.index[address], ("detect", now.intersection(sections))))
        return events

    def _passed(self, span):
        for signal in self._line.signals.values():
            along_m = (signal.offset_m - span.from_m) * span.direction
            facing = (signal.track, signal.direction) == (span.track, span.direction)
            if facing and -0.01 < along_m < span.length_m - 0.01:
                yield self.index[signal.address]

    def _under(self, train):
        if train.front_m is None:
            return frozenset()
        return self._sections(tuple(between(train.way, train.front_m - LENGTH_M, train.front_m)))

    def _needs(self, index, state):
        """The sections and point positions under a train and its authority."""
        train = self.nodes[index].views[state]
        if train.end_m is None:
            return frozenset(), ()
        front_m = train.end_m if train.front_m is None else train.front_m
        spans = tuple(between(train.way, front_m - LENGTH_M, max(front_m, train.end_m)))
        joints = [
            {End(near.track, near.direction), End(far.track, -far.direction)}
            for near, far in pairwise(spans)
        ]
        points = tuple(
            (point, owner, position)
            for point, owner in self._point_owners.items()
            for position, path in enumerate(self._line.connections[point].paths)
            if set(path) in joints
        )
        return self._sections(spans), points

    def _sections(self, spans):
        return frozenset(
            section.id
            for section in self._layout.sections.values()
            for part in section.spans
            for span in spans
            if part.track == span.track
            and min(max(part[1:]), max(span[1:])) - max(min(part[1:]), min(span[1:])) > 0.01
        )

    def _signal(self, address):
        port, layout = StillPort(address), self._layout
        agent = SignalAgent(port, self._site, SignalAgent.parameter_type())
        sections = layout.sections_of[address]
        points = [point for point, at in layout.point_sections.items() if at in sections]
        cabinet = Cabinet(port, agent._tick, points)
        cabinet.detect(frozenset())
        return Node(self._site, self.mail, port, agent, agent._link, cabinet)

    def _train(self, address, journey):
        port = StillPort(address)
        agent = TrainAgent(port, self._site, TrainAgent.parameter_type())
        radio = agent._radio
        radio.serials = _Serials(next(radio.serials))
        duty = msg.Duty(
            serial=1,
            number=address[-1],
            train_class=journey.train_class,
            length_m=LENGTH_M,
            # The train moves in no time, and signals must not take it for an intruder.
            top_speed_mps=1000.0,
            acceleration_mps2=200.0,
            braking_mps2=0.7,
            emergency_braking_mps2=1.0,
            ends=[journey.origin, journey.destination],
        )
        port.tell(channels.DUTY, duty)
        port.tell(channels.VEHICLE_STATE, msg.VehicleState())
        vehicle = Vehicle(port, agent._cycle, radio, journey.places_m)
        return Node(self._site, self.mail, port, agent, radio.link, vehicle)

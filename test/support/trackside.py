"""A line's real signal nodes on a bench, with plain hardware and trains that a test speaks for."""

import math
from itertools import count

from bench import START_S, Bench
from idisra.msg import (
    Authority,
    Claim,
    FieldCommand,
    FieldState,
    Order,
    OrderReply,
    Passage,
    RailEcho,
    RouteRequest,
)
from idisra_core import channels
from idisra_core.channels import area_of
from idisra_core.layout.derive import derive_layout
from idisra_core.site import Block, Site

THROW_S = 4.0


class Trackside(Bench):
    def __init__(self, line, block=Block.FIXED, **parameters):
        self.layout = layout = derive_layout(line)
        super().__init__(Site(line, layout, block, empty_until_s=START_S))
        self.address = {signal.id: signal.address for signal in line.signals.values()}
        self.lamps = dict.fromkeys(line.signals, FieldCommand.STOP)
        self.positions = dict.fromkeys(layout.point_sections, 0)
        self.occupied = set()
        self.stuck = set()
        self.broken = set()
        self.hardware_works = True
        self._serials = count(1)
        self._replies = self.inbox(channels.CENTRE, OrderReply)
        for name, address in self.address.items():
            self.port.subscribe(
                channels.FIELD_COMMAND,
                area_of(address),
                lambda command, name=name: self._obey(name, command),
                address,
            )
            self.port.subscribe(channels.RAIL_PROBE, area_of(address), self._echo, address)
            self.add("signal", address, **parameters)
        self.every(10.0, self._tell)
        self.occupy()

    def occupy(self, *sections):
        self.occupied = set(sections)
        self._tell()
        self.advance(0.0)

    def throw(self, point, position):
        self.positions[point] = position
        self._tell()

    def passage(self, signal, kind):
        passage = Passage(stamp=self.stamp(), element=self.address[signal], kind=kind)
        self.publish(channels.PASSAGE, area_of(passage.element), passage)

    def order(self, address, kind, **fields):
        self.send(channels.CENTRE, address, Order(kind=kind, **fields))
        return self._replies[-1]

    def owner(self, section):
        return self.layout.sections[section].owner

    def claimant(self, number, route, **fields):
        return Claimant(self, number, self.layout.routes[route], next(self._serials), fields)

    def _obey(self, signal, command):
        self.lamps[signal] = command.aspect
        for point, position in zip(command.points, command.positions, strict=True):
            if self.positions[point] not in (position, -1) and point not in self.stuck:
                self.throw(point, -1)
                self.port.after(THROW_S, lambda p=point, to=position: self.throw(p, to))

    def _echo(self, probe):
        silent = self.occupied | self.broken
        sound = [each for each in self.layout.sections_of[probe.element] if each not in silent]
        echo = RailEcho(element=probe.element, probe_s=probe.probe_s, sections=sound)
        echo.ages_s = [0.0] * len(sound)
        self.port.publisher(channels.RAIL_ECHO, area_of(probe.element))(echo)

    def _tell(self):
        for address, sections in self.layout.sections_of.items() if self.hardware_works else ():
            points = [p for p, section in self.layout.point_sections.items() if section in sections]
            state = FieldState(
                element=address,
                occupied=sorted(self.occupied.intersection(sections)),
                points=points,
                positions=[self.positions[point] for point in points],
            )
            self.port.publisher(channels.FIELD_STATE, area_of(address))(state)


class Claimant:
    """One claim of a 100 m train, which starts at rest 500 m before the route."""

    def __init__(self, trackside, number, route, serial, fields):
        self._trackside = trackside
        self._route = route
        self.address = f"/trains/unit_{number}"
        self.serial = serial
        self._answers = trackside.inbox(self.address, Authority)
        self._fields = {
            "train": self.address,
            "serial": serial,
            "route": route.id,
            "number": str(number),
            "rank": float(serial),
            "resting_rear_m": math.inf,
            "top_speed_mps": 30.0,
            "length_m": 100.0,
            "acceleration_mps2": 0.5,
            "braking_mps2": 0.7,
            "integrity_confirmed": True,
            **self.front_at(-500.0),
            **fields,
        }

    @staticmethod
    def front_at(front_m):
        return {"safe_front_m": front_m + 5, "reach_m": front_m + 5, "safe_rear_m": front_m - 105}

    @property
    def grant(self):
        grants = [each.grant for each in self._answers if each.grant.serial == self.serial]
        return grants[-1] if grants else None

    def send(self, level=Claim.SET, **fields):
        """Put the claim on its way, without letting anything happen yet."""
        self._fields.update(fields, level=level, asked_s=self._trackside.now)
        request = RouteRequest(claim=Claim(**self._fields))
        self._trackside.link(self.address).send(self._route.signal, request)

    def ask(self, level=Claim.SET, **fields):
        self.send(level, **fields)
        self._trackside.advance(0.1)
        return self.grant

    def keep_asking(self, duration_s, **fields):
        for _ in range(math.ceil(duration_s / 5)):
            self.ask(**fields)
            self._trackside.advance(4.9)
        return self.grant

    def move_to(self, front_m, **fields):
        return self.ask(held=True, **self.front_at(front_m), **fields)

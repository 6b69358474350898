"""What each signal node is wired to: its lamp, its points, its sections and its passage sensor."""

from collections import Counter
from functools import partial

from idisra.msg import FieldCommand, FieldState, Passage
from idisra_core.agent import Port
from idisra_core.channels import FIELD_COMMAND, FIELD_STATE, PASSAGE, area_of
from idisra_core.layout.model import Layout
from idisra_core.line.model import Place, Signal, Span
from idisra_core.stamps import to_stamp
from idisra_sim.body import Body
from idisra_sim.geometry import Stretches
from idisra_sim.world import Watchdog, World

REPEAT_S = 10.0
SILENCE_S = 30.0
POINT_THROW_S = 4.0

_PROCEED_ASPECTS = (FieldCommand.CAUTION, FieldCommand.PRELIMINARY_CAUTION, FieldCommand.PROCEED)


class _Cabinet:
    """One signal's wiring."""

    def __init__(self, port: Port, world: World, layout: Layout, signal: Signal) -> None:
        self._world = world
        self.signal = signal
        self.power_cuts = 0
        self.sections = layout.sections_of.get(signal.address, ())
        self.points = [
            connection
            for section in self.sections
            for connection in layout.sections[section].connections
            if connection in world.point_positions
        ]
        self.publish_state = port.publisher(FIELD_STATE, area_of(signal.address))
        self.publish_passage = port.publisher(PASSAGE, area_of(signal.address))
        self._watchdog = Watchdog(world, SILENCE_S, partial(self.show, FieldCommand.STOP))

    def show(self, aspect: int) -> None:
        world, signal = self._world, self.signal.id
        if aspect in _PROCEED_ASPECTS:
            world.cleared_signals.add(signal)
            self._watchdog.feed()
        elif signal in world.cleared_signals:
            world.cleared_signals.remove(signal)
            world.signal_dropped_s[signal] = world.time_s


class SignalHardware:
    """All signals' hardware. A step costs only what the moving trains touch."""

    def __init__(self, port: Port, world: World, layout: Layout) -> None:
        self._world = world
        signals = world.line.signals.values()
        self._cabinets = {each.address: _Cabinet(port, world, layout, each) for each in signals}
        self._changed = dict.fromkeys(self._cabinets.values())
        self._section_owners = {
            section: cabinet for cabinet in self._cabinets.values() for section in cabinet.sections
        }
        self._point_owners = {
            point: cabinet for cabinet in self._cabinets.values() for point in cabinet.points
        }
        self._sections = Stretches(
            (span, section.id) for section in layout.sections.values() for span in section.spans
        )
        self._passage_sensors = Stretches(
            (Span(each.track, each.offset_m, each.offset_m), self._cabinets[each.address])
            for each in signals
        )
        self._under: dict[Body, tuple[object, list[str]]] = {}
        self._occupancy: Counter[str] = Counter()
        self._wanted_positions = dict(world.point_positions)
        self._throws: Counter[str] = Counter()
        self._stuck: Counter[str] = Counter()
        for area in dict.fromkeys(map(area_of, self._cabinets)):
            port.subscribe(FIELD_COMMAND, area, self._obey)
        for turn, cabinet in enumerate(self._cabinets.values()):
            world.repeat(REPEAT_S, partial(self._changed.setdefault, cabinet), turn)

    def step(self) -> None:
        """Sense the trains where they are now, and tell the signals what has changed."""
        bodies = self._world.bodies
        for body in bodies:
            if body.moved_m > 0.0:
                self._sense_passages(body)
            spans, sections = self._under.get(body, (None, []))
            if spans is not body.spans:
                now_under = self._sections.under(body.spans)
                self._under[body] = (body.spans, now_under)
                if now_under != sections:
                    self.count_in(now_under)
                    self.count_out(sections)
        if len(self._under) > len(bodies):
            for body in [each for each in self._under if each not in bodies]:
                self.count_out(self._under.pop(body)[1])
        for cabinet in self._changed:
            self._publish_state(cabinet)
        self._changed.clear()

    def count_in(self, sections: list[str]) -> None:
        for section in sections:
            self._occupancy[section] += 1
            if self._occupancy[section] == 1:
                self._changed[self._section_owners[section]] = None

    def count_out(self, sections: list[str]) -> None:
        for section in sections:
            self._occupancy[section] -= 1
            if not self._occupancy[section]:
                self._changed[self._section_owners[section]] = None

    def is_occupied(self, section: str) -> bool:
        return bool(self._occupancy.get(section))

    def sections_at(self, place: Place) -> list[str]:
        return [each for _, _, each in self._sections.within(*place, place.offset_m)]

    def cut_power(self, signal: str, cuts: int) -> None:
        """Add a cut of the mains at a signal's cabinet, or with -1 mend one."""
        cabinet = self._cabinets[self._world.line.signals[signal].address]
        cabinet.power_cuts += cuts
        self._changed[cabinet] = None

    def jam(self, point: str) -> None:
        """The point will open when it is next thrown, and not close again until it is freed."""
        self._stuck[point] += 1

    def free(self, point: str) -> None:
        self._stuck[point] -= 1
        if point in self._world.loose_points:
            self._throw(point)

    def _obey(self, command: FieldCommand) -> None:
        if (cabinet := self._cabinets.get(command.element)) is None:
            return
        cabinet.show(command.aspect)
        for point, position in zip(command.points, command.positions, strict=False):
            if (
                self._point_owners.get(point) is cabinet
                and position != self._wanted_positions[point]
                and 0 <= position < len(self._world.line.connections[point].paths)
            ):
                self._wanted_positions[point] = position
                self._throw(point)

    def _throw(self, point: str) -> None:
        self._throws[point] += 1
        self._world.loose_points.add(point)
        self._world.after(POINT_THROW_S, partial(self._close, point, self._throws[point]))
        self._publish_state(self._point_owners[point])

    def _close(self, point: str, throw: int) -> None:
        if throw == self._throws[point] and not self._stuck[point]:
            self._world.point_positions[point] = self._wanted_positions[point]
            self._world.loose_points.remove(point)
            self._changed[self._point_owners[point]] = None

    def _sense_passages(self, body: Body) -> None:
        ends = [] if body.parted_from else [(Passage.FRONT, body.front_m)]
        if body.parted_from or body.length_m == body.plan.type.length_m:
            ends.append((Passage.END_MARKER, body.rear_m))
        for kind, way_m in ends:
            for at_m, direction, cabinet in body.passed(way_m, self._passage_sensors):
                if direction == cabinet.signal.direction:
                    stamp = to_stamp(self._world.time_s - body.time_ago_s(way_m - at_m))
                    address = cabinet.signal.address
                    cabinet.publish_passage(Passage(stamp=stamp, element=address, kind=kind))

    def _publish_state(self, cabinet: _Cabinet) -> None:
        world = self._world
        cabinet.publish_state(
            FieldState(
                stamp=to_stamp(world.time_s),
                element=cabinet.signal.address,
                occupied=[each for each in cabinet.sections if self._occupancy.get(each)],
                points=list(cabinet.points),
                positions=[
                    FieldState.UNDETECTED
                    if point in world.loose_points
                    else world.point_positions[point]
                    for point in cabinet.points
                ],
                on_battery=cabinet.power_cuts > 0,
            )
        )

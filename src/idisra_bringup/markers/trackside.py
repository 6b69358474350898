"""What signals and level crossings report: aspects, points, sections, barriers and alarms."""

from collections.abc import Iterable, Iterator
from math import isfinite
from textwrap import shorten

from idisra.msg import Alarm, BarrierState, FieldCommand, SignalStatus
from idisra_bringup.markers.ground import Box, Spot, Xy
from idisra_bringup.markers.pen import SMALL_TEXT_PX, Colour, Layer, Patch, Pen, Shape, Text
from idisra_bringup.markers.scenery import end_spot, lamp_spot, taken_room
from idisra_core.layout.model import Layout
from idisra_core.line.model import UP, Connection, LevelCrossing, Signal, Span

_LAMPS = {
    FieldCommand.STOP: (Colour.RED,),
    FieldCommand.CAUTION: (Colour.YELLOW,),
    FieldCommand.PRELIMINARY_CAUTION: (Colour.YELLOW, Colour.YELLOW),
    FieldCommand.PROCEED: (Colour.GREEN,),
}
_BARRIERS = {
    BarrierState.UP: (Colour.PALE, "barriers up"),
    BarrierState.DOWN: (Colour.GREEN, "barriers down"),
    BarrierState.UNDETECTED: (Colour.ORANGE, "barriers not detected"),
}
_UNKNOWN = -1
_BLADE_M = 25.0
_MOST_ALARMS = 3


class Trackside:
    """Ids that the line does not have are passed over."""

    def __init__(self, pen: Pen, layout: Layout) -> None:
        self._pen = pen
        self._layout = layout
        self._line = line = pen.ground.line
        self._subjects = {
            name: pen.ground.spot(*sensor.place)
            for sensor in line.sensors.values()
            for name in (sensor.id, sensor.address)
        } | {it.address: lamp_spot(pen, it) for it in line.signals.values()}
        self.taken: dict[object, Box] = dict(enumerate(taken_room(pen)))
        """The room that the scenery, the alarms and the speed limits take."""

    def signal(
        self, signal: Signal, status: SignalStatus | None, is_fresh: bool
    ) -> Iterator[Shape]:
        """A silent signal's lamp is unknown, but what it last held or warned of stays."""
        yield from self._lamps(signal, status.aspect if status and is_fresh else _UNKNOWN)
        if status:
            yield from self._sections(status)
            for id, position in zip(status.points, status.positions, strict=False):
                if id in self._line.connections:
                    yield from self._point(self._line.connections[id], position)
            yield from self._alarms(signal, status.alarms)

    def crossing(self, crossing: LevelCrossing, state: BarrierState | None) -> Iterator[Shape]:
        pen = self._pen
        position = state.position if state else _UNKNOWN
        colour, words = _BARRIERS.get(position, (Colour.GREY, "no report"))
        spots = [pen.ground.spot(*place) for place in crossing.places]
        size_px = (10.0, 36.0) if pen.is_close else (3.0, 18.0)
        yield Patch(Layer.CROSSINGS, colour, [it for at in spots for it in pen.bar(at, *size_px)])
        if pen.is_close:
            words = f"{crossing.name or crossing.id}\n{words}"
            label = pen.text(Layer.LABELS, colour, words, spots[0][:2], SMALL_TEXT_PX)
            yield pen.beside(label, (spots[0].north, -spots[0].east), 24.0)

    def _lamps(self, signal: Signal, aspect: int) -> Iterator[Shape]:
        """Arrowheads that point the way of the trains."""
        pen, foot = self._pen, lamp_spot(self._pen, signal)
        colours = _LAMPS.get(aspect, (Colour.GREY,))
        for number, colour in enumerate(colours, 1):
            tip = foot.moved(number * 10.0 * pen.pixel_m)
            yield Patch(Layer.ASPECTS, colour, pen.arrowhead(tip, 10.0, 8.0))

    def _sections(self, status: SignalStatus) -> Iterator[Shape]:
        pen = self._pen
        yield Patch(Layer.LOCKED, Colour.DARK_GREEN, self._bands(status.locked, 4.0))
        yield Patch(Layer.OCCUPIED, Colour.DARK_RED, self._bands(status.occupied, 4.0))
        closed = sorted({*status.closed, *status.damaged})
        yield Patch(Layer.RESTRICTIONS, Colour.PURPLE, self._bands(closed, 9.0))
        limits_mps = {
            id: limit_mps
            for id, limit_mps in zip(status.limited, status.limits_mps, strict=False)
            if id in self._layout.sections and id not in closed and isfinite(limit_mps)
        }
        yield Patch(Layer.RESTRICTIONS, Colour.BROWN, self._bands(limits_mps, 9.0))
        self.taken.pop((status.element, "limit"), None)
        if limits_mps and pen.is_close:
            spot = pen.ground.middle(it for id in limits_mps for it in self._spans(id))
            words = f"limit {min(limits_mps.values()) * 3.6:.0f} km/h"
            label = pen.text(Layer.LABELS, Colour.ORANGE, words, spot[:2], SMALL_TEXT_PX)
            yield self._placed((status.element, "limit"), label, spot, 12.0)

    def _placed(self, key: object, label: Text, spot: Spot, gap_px: float) -> Text:
        side = self._pen.ground.downward(spot)
        label = self._pen.beside(label, side, gap_px, list(self.taken.values()))
        self.taken[key] = label.box
        return label

    def _spans(self, section: str) -> tuple[Span, ...]:
        return self._layout.sections[section].spans if section in self._layout.sections else ()

    def _bands(self, sections: Iterable[str], width_px: float) -> list[Xy]:
        paths = (self._pen.ground.path([span]) for id in sections for span in self._spans(id))
        return [corner for path in paths for corner in self._pen.ribbon(path, width_px)]

    def _point(self, point: Connection, position: int) -> Iterator[Shape]:
        pen, is_detected = self._pen, 0 <= position < len(point.paths)
        middle = end_spot(pen, point.ends[0])
        colour = Colour.WHITE if is_detected else Colour.ORANGE
        if not (pen.is_close and is_detected):
            colour = Colour.GREY if position == 0 else colour
            yield Patch(Layer.POINTS, colour, pen.disc(middle[:2], 5.0 if is_detected else 8.0))
        else:
            blades: list[Xy] = []
            for track, direction in point.paths[position]:
                length_m = self._line.tracks[track].length_m
                end_m = length_m if direction == UP else 0.0
                span = Span(track, end_m, end_m - direction * min(_BLADE_M, length_m / 2.0))
                blades += pen.ribbon(pen.ground.path([span]), 2.0)
            yield Patch(Layer.POINTS, colour, blades)
        if pen.is_close:
            names = "NR" if len(point.paths) == 2 else range(len(point.paths))
            words = f"{point.name or point.id} {names[position] if is_detected else '?'}"
            label = pen.text(Layer.LABELS, colour, words, middle[:2], SMALL_TEXT_PX)
            yield pen.beside(label, pen.ground.upward, 10.0)

    def _alarms(self, signal: Signal, alarms: Iterable[Alarm]) -> Iterator[Shape]:
        """A warning sign at each subject, and one list of their causes, hazards first."""
        pen = self._pen
        self.taken.pop(signal.address, None)
        alarms = sorted(alarms, key=lambda it: it.kind != Alarm.HAZARD)
        if not alarms:
            return
        spots = [self._place_of(alarm.subject) or lamp_spot(pen, signal) for alarm in alarms]
        colour = Colour.MAGENTA if alarms[0].kind == Alarm.HAZARD else Colour.ORANGE
        causes = list(dict.fromkeys(shorten(it.cause, 40, placeholder="...") for it in alarms))
        if len(causes) > _MOST_ALARMS:
            causes[_MOST_ALARMS - 1 :] = [f"and {len(causes) - _MOST_ALARMS + 1} more"]
        corners = []
        for spot in dict.fromkeys(spots):
            x, y = Spot(*spot[:2], *pen.ground.downward(spot)).at(16.0 * pen.pixel_m)
            corners += pen.arrowhead(Spot(x, y + 8.0 * pen.pixel_m, 0.0, 1.0), 14.0, 16.0)
        label = pen.text(Layer.LABELS, colour, "\n".join(causes), spots[0][:2])
        label = self._placed(signal.address, label, spots[0], 30.0)
        yield Patch(Layer.ALARMS, colour, corners + pen.leader(spots[0][:2], label))
        yield label

    def _place_of(self, subject: str) -> Spot | None:
        if spans := self._spans(subject):
            return self._pen.ground.middle(spans)
        if subject in self._line.connections:
            return end_spot(self._pen, self._line.connections[subject].ends[0])
        return self._subjects.get(subject)

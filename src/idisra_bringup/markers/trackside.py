"""What signals and level crossings report: aspects, points, sections, barriers and alarms."""

from collections.abc import Iterable, Iterator
from math import isfinite
from textwrap import shorten

from idisra.msg import Alarm, BarrierState, FieldCommand, SignalStatus
from idisra_bringup.markers.ground import Spot, Xy
from idisra_bringup.markers.pen import SMALL_TEXT_PX, Colour, Layer, Patch, Pen, Shape
from idisra_bringup.markers.scenery import end_spot, lamp_spot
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
_BLADE_M = 25.0
_MOST_ALARMS = 3


class Trackside:
    """A status of None is unknown. Ids that the line does not have are passed over."""

    def __init__(self, pen: Pen, layout: Layout) -> None:
        self._pen = pen
        self._layout = layout
        self._line = line = pen.ground.line
        self._subjects = {
            name: pen.ground.spot(*sensor.place)
            for sensor in line.sensors.values()
            for name in (sensor.id, sensor.address)
        } | {it.address: lamp_spot(pen, it) for it in line.signals.values()}

    def signal(self, signal: Signal, status: SignalStatus | None) -> Iterator[Shape]:
        yield from self._lamps(signal, status)
        if status:
            yield from self._sections(status)
            for id, position in zip(status.points, status.positions, strict=False):
                if id in self._line.connections:
                    yield from self._point(self._line.connections[id], position)
            yield from self._alarms(signal, status.alarms)

    def crossing(self, crossing: LevelCrossing, state: BarrierState | None) -> Iterator[Shape]:
        pen = self._pen
        colour, words = _BARRIERS.get(state.position if state else -1, (Colour.GREY, "no report"))
        spots = [pen.ground.spot(*place) for place in crossing.places]
        size_px = (10.0, 36.0) if pen.is_close else (3.0, 18.0)
        yield Patch(Layer.CROSSINGS, colour, [it for at in spots for it in pen.bar(at, *size_px)])
        if pen.is_close:
            words = f"{crossing.name or crossing.id}\n{words}"
            label = pen.text(Layer.LABELS, colour, words, spots[0][:2], SMALL_TEXT_PX)
            yield pen.beside(label, (spots[0].north, -spots[0].east), 24.0)

    def _lamps(self, signal: Signal, status: SignalStatus | None) -> Iterator[Shape]:
        """Arrowheads that point the way of the trains. A lamp may be mistaken for nothing else."""
        pen, foot = self._pen, lamp_spot(self._pen, signal)
        colours = _LAMPS.get(status.aspect if status else -1, (Colour.GREY,))
        size_px = 8.0 if pen.is_close else 7.0
        for number, colour in enumerate(colours, 1):
            tip = foot.moved(number * (size_px + 2.0) * pen.pixel_m)
            yield Patch(Layer.ASPECTS, colour, pen.arrowhead(tip, size_px + 2.0, size_px))

    def _sections(self, status: SignalStatus) -> Iterator[Shape]:
        pen = self._pen
        yield Patch(Layer.LOCKED, Colour.DARK_GREEN, self._bands(status.locked, 4.0))
        yield Patch(Layer.OCCUPIED, Colour.DARK_RED, self._bands(status.occupied, 4.0))
        closed = sorted({*status.closed, *status.damaged})
        yield Patch(Layer.RESTRICTIONS, Colour.MAGENTA, self._bands(closed, 9.0))
        for id, limit_mps in zip(status.limited, status.limits_mps, strict=False):
            if id in self._layout.sections and id not in closed and isfinite(limit_mps):
                yield Patch(Layer.RESTRICTIONS, Colour.ORANGE, self._bands([id], 9.0))
                if pen.is_close:
                    spot = pen.ground.middle(self._layout.sections[id].spans)
                    words = f"{limit_mps * 3.6:.0f} km/h"
                    label = pen.text(Layer.LABELS, Colour.ORANGE, words, spot[:2], SMALL_TEXT_PX)
                    yield pen.beside(label, pen.ground.upward, 8.0)

    def _bands(self, sections: Iterable[str], width_px: float) -> list[Xy]:
        known = (self._layout.sections[id] for id in sections if id in self._layout.sections)
        paths = (self._pen.ground.path([span]) for section in known for span in section.spans)
        return [corner for path in paths for corner in self._pen.ribbon(path, width_px)]

    def _point(self, point: Connection, position: int) -> Iterator[Shape]:
        pen, is_detected = self._pen, 0 <= position < len(point.paths)
        middle = end_spot(pen, point.ends[0])
        colour = Colour.WHITE if position else Colour.PALE
        colour = colour if is_detected else Colour.ORANGE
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
            yield pen.beside(label, pen.ground.upward, 12.0)

    def _alarms(self, signal: Signal, alarms: Iterable[Alarm]) -> Iterator[Shape]:
        """A warning sign at each subject, and one list of their causes, hazards first."""
        pen = self._pen
        alarms = sorted(alarms, key=lambda it: it.kind != Alarm.HAZARD)
        if not alarms:
            return
        spots = [self._place_of(alarm.subject) or lamp_spot(pen, signal) for alarm in alarms]
        colour = Colour.MAGENTA if alarms[0].kind == Alarm.HAZARD else Colour.ORANGE
        signs = [Spot(it.x, it.y + 9.0 * pen.pixel_m, 0.0, 1.0) for it in dict.fromkeys(spots)]
        causes = list(dict.fromkeys(shorten(it.cause, 40, placeholder="...") for it in alarms))
        if len(causes) > _MOST_ALARMS:
            causes[_MOST_ALARMS - 1 :] = [f"and {len(causes) - _MOST_ALARMS + 1} more"]
        east, north = pen.ground.upward
        label = pen.text(Layer.LABELS, colour, "\n".join(causes), spots[0][:2])
        label = pen.beside(label, (-east, -north), 42.0 if not pen.is_close else 26.0)
        corners = [corner for sign in signs for corner in pen.arrowhead(sign, 15.0, 17.0)]
        yield Patch(Layer.ALARMS, colour, corners + pen.leader(spots[0][:2], label))
        yield label

    def _place_of(self, subject: str) -> Spot | None:
        if subject in self._layout.sections:
            return self._pen.ground.middle(self._layout.sections[subject].spans)
        if subject in self._line.connections:
            return end_spot(self._pen, self._line.connections[subject].ends[0])
        return self._subjects.get(subject)

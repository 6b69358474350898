"""What never changes: track, platforms, tunnels, signal posts, names and the legend."""

from collections.abc import Iterable, Iterator
from math import ceil, floor, log10

from idisra_bringup.markers.ground import Box, Spot, Xy
from idisra_bringup.markers.pen import SMALL_TEXT_PX, Colour, Layer, Patch, Pen, Shape, Text
from idisra_core.line.model import UP, End, Signal, Span

_LAMP_OUT_PX = 9.0
_CELL_PX = 14.0
_LEGEND = {
    "train": Colour.WHITE,
    "bound": Colour.YELLOW,
    "authority": Colour.CYAN,
    "locked": Colour.DARK_GREEN,
    "occupied": Colour.DARK_RED,
    "speed limit": Colour.BROWN,
    "closed": Colour.PURPLE,
    "platform": Colour.BLUE,
}


def scenery(pen: Pen) -> list[Shape]:
    ground, line = pen.ground, pen.ground.line

    def bands(spans: Iterable[Span], width_px: float) -> list[Xy]:
        return [corner for it in spans for corner in pen.ribbon(ground.path([it]), width_px)]

    rails = [Span(id, 0.0, track.length_m) for id, track in line.tracks.items()]
    tunnels = [span for tunnel in line.tunnels.values() for span in tunnel.spans]
    platforms = [span for platform in line.platforms.values() for span in platform.spans]
    stops = [it for end in sorted(line.buffer_stops) for it in pen.bar(end_spot(pen, end), 3, 9)]
    names = _station_names(pen)
    spots = (station_spot(pen, station)[:2] for station in line.stations)
    leaders = [it for pair in zip(spots, names, strict=True) for it in pen.leader(*pair)]
    return [
        Patch(Layer.TUNNELS, Colour.DIM, bands(tunnels, 13.0)),
        Patch(Layer.PLATFORMS, Colour.BLUE, bands(platforms, 8.0)),
        Patch(Layer.TRACK, Colour.GREY, bands(rails, 3.0 if pen.is_close else 2.0) + stops),
        *names,
        Patch(Layer.PLATFORMS, Colour.GREY, leaders),
        *(_small_things(pen) if pen.is_close else _legend(pen)),
    ]


def end_spot(pen: Pen, end: End) -> Spot:
    length_m = pen.ground.line.tracks[end.track].length_m
    return pen.ground.spot(end.track, length_m if end.direction == UP else 0.0, end.direction)


def lamp_spot(pen: Pen, signal: Signal) -> Spot:
    """To the right of the track, as the driver sees it."""
    foot = pen.ground.spot(signal.track, signal.offset_m, signal.direction)
    return foot.moved(0.0, -_LAMP_OUT_PX * pen.pixel_m * (0.5 if pen.is_close else 1.0))


def station_spot(pen: Pen, station: str) -> Spot:
    ground, line = pen.ground, pen.ground.line
    spans = [span for it in line.platforms.values() if it.station == station for span in it.spans]
    if spans:
        return ground.middle(spans)
    middle = ground.frame.to_xy(line.stations[station].lat, line.stations[station].lon)
    return Spot(*middle, ground.upward[1], -ground.upward[0])


def taken_room(pen: Pen) -> list[Box]:
    """Where no label should go: on a station's name, or in the overview, on the track."""
    names = [name.box for name in _station_names(pen)]
    if pen.is_close:
        return names
    size_m, cells = _CELL_PX * pen.pixel_m, set()
    for id, track in pen.ground.line.tracks.items():
        for step in range(ceil(track.length_m / size_m)):
            x, y, *_ = pen.ground.spot(id, step * size_m)
            cells.add((floor(x / size_m) * size_m, floor(y / size_m) * size_m))
    return names + [Box(x, y, x + size_m, y + size_m) for x, y in cells]


def _station_names(pen: Pen) -> list[Text]:
    """On the side of the line that the trains' labels leave free."""
    names: list[Text] = []
    for station in pen.ground.line.stations.values():
        spot = station_spot(pen, station.id)
        name = pen.text(Layer.NAMES, Colour.PALE, station.name or station.id, spot[:2], 17.0)
        gap_px, taken = 50.0 if pen.is_close else 16.0, [it.box for it in names]
        names.append(pen.beside(name, pen.ground.downward(spot), gap_px, taken))
    return names


def _small_things(pen: Pen) -> Iterator[Shape]:
    line = pen.ground.line
    posts: list[Xy] = []
    taken: list[Box] = []
    for signal in line.signals.values():
        lamp = lamp_spot(pen, signal)
        foot = pen.ground.spot(signal.track, signal.offset_m)
        posts += pen.ribbon([foot[:2], lamp[:2]], 1.5)
        name = pen.text(Layer.NAMES, Colour.PALE, signal.name or signal.id, lamp[:2], SMALL_TEXT_PX)
        name = pen.beside(name, (lamp.north, -lamp.east), 18.0, taken, (-lamp.east, -lamp.north))
        posts += pen.leader(lamp[:2], name)
        taken.append(name.box)
        yield name
    for sensor in line.sensors.values():
        posts += pen.bar(pen.ground.spot(*sensor.place), 2.0, 8.0)
    yield Patch(Layer.SIGNALS, Colour.PALE, posts)


def _legend(pen: Pen) -> Iterator[Shape]:
    """A row under the line: a scale bar, and what each colour means."""
    box, pixel_m = pen.ground.box, pen.pixel_m
    row = Spot(box.middle[0], box.south - 105.0 * pixel_m).moved(-440.0 * pixel_m)
    length_m = 10.0 ** floor(log10(80.0 * pixel_m))
    length_m *= max(it for it in (1, 2, 5) if it * length_m <= 80.0 * pixel_m)
    entries = [(f"{length_m / 1000.0:g} km", Colour.PALE, length_m / pixel_m)]
    entries += [(words, colour, 28.0) for words, colour in _LEGEND.items()]
    for index, (words, colour, length_px) in enumerate(entries):
        spot = row.moved(index * 110.0 * pixel_m)
        yield Patch(Layer.LEGEND, colour, pen.bar(spot.moved(0.0, 12.0 * pixel_m), length_px, 4.0))
        yield pen.text(Layer.LEGEND, Colour.PALE, words, spot[:2], SMALL_TEXT_PX)

"""Trains where they believe themselves to be, laid along the track that is locked for them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil, inf

from idisra.msg import RunPath, TrainIntegrity, TrainStatus
from idisra_bringup.markers.ground import Box, Ground, Spot, Xy
from idisra_bringup.markers.pen import Colour, Layer, Patch, Pen, Shape
from idisra_core.line.model import DOWN, UP, Line, Span

_INTEGRITY = {
    TrainIntegrity.CONFIRMED: (Colour.WHITE, ""),
    TrainIntegrity.LOST: (Colour.RED, "PARTED"),
}
_INTEGRITY_UNKNOWN = (Colour.ORANGE, "integrity unknown")
_OFF_PATH_M = 50.0
_LONGEST_M = 1e6


@dataclass(frozen=True)
class Train:
    """Rounded, so that the noise in a standing train's estimate is no change to the picture."""

    number: str
    way: tuple[Span, ...]
    front_m: float
    """From the start of the way."""
    length_m: float
    speed_kmh: int
    bound_m: int | None
    authority_m: int | None
    integrity: int
    is_silent: bool = False

    def between(self, from_m: float, to_m: float) -> list[Span]:
        """The track between two distances from the front. The way's ends are carried on."""
        pieces, start_m = [], -self.front_m
        for index, span in enumerate(self.way):
            low_m = max(from_m - start_m, 0.0 if index else -inf)
            high_m = min(to_m - start_m, span.length_m if index + 1 < len(self.way) else inf)
            if high_m - low_m > 1e-6:
                ends_m = (span.from_m + span.direction * it for it in (low_m, high_m))
                pieces.append(Span(span.track, *ends_m))
            start_m += span.length_m
        return pieces

    def spot(self, ground: Ground, ahead_m: float = 0.0) -> Spot:
        piece = self.between(ahead_m - 1.0, ahead_m)[-1]
        return ground.spot(piece.track, piece.to_m, piece.direction)


def is_off_line(status: TrainStatus) -> bool:
    return status.state in (TrainStatus.IDLE, TrainStatus.WAITING)


def train_of(status: TrainStatus, path: RunPath | None, line: Line) -> Train | None:
    """None for a train that is off the line, or does not know where it is."""
    is_placed = status.track in line.tracks and _is_distance(abs(status.offset_m))
    if is_off_line(status) or not is_placed:
        return None
    way, front_m = _way(status, path, line)
    return Train(
        status.number or status.element.rpartition("/")[2],
        way,
        round(front_m, 1),
        status.length_m if _is_distance(status.length_m) else 0.0,
        round(status.speed_mps * 3.6) if _is_distance(abs(status.speed_mps)) else 0,
        ceil(status.bound_m) if _is_distance(status.bound_m) else None,
        round(max(status.authority_m, 0.0)) if _is_distance(abs(status.authority_m)) else None,
        status.integrity,
    )


def draw(pen: Pen, train: Train, taken: list[Box]) -> Iterator[Shape]:
    """Its label keeps clear of the boxes in `taken`, and is added to them."""
    ground, front = pen.ground, train.spot(pen.ground)
    colour, trouble = _INTEGRITY.get(train.integrity, _INTEGRITY_UNKNOWN)
    if train.is_silent:
        colour, trouble = Colour.GREY, f"{trouble}\nlast known position".strip()

    def band(from_m: float, to_m: float, width_px: float) -> list[Xy]:
        return pen.ribbon(ground.path(train.between(from_m, to_m)), width_px)

    yield Patch(Layer.TRAINS, colour, band(-train.length_m, 0.0, 6.0))
    if not pen.is_close:
        # At true length alone, a train on a long line is a speck with no direction.
        yield Patch(Layer.TRAINS, colour, pen.arrowhead(front, 9.0, 13.0))
    if train.bound_m:
        ends = band(-train.length_m - train.bound_m, -train.length_m + train.bound_m, 9.0)
        yield Patch(Layer.BOUNDS, Colour.YELLOW, ends + band(-train.bound_m, train.bound_m, 9.0))
    if train.authority_m is not None and not train.is_silent:
        end = pen.bar(train.spot(ground, train.authority_m), 2.0, 12.0)
        yield Patch(Layer.AUTHORITIES, Colour.CYAN, band(0.0, train.authority_m, 1.5) + end)
    label = pen.text(Layer.LABELS, colour, _words(train, trouble), front[:2])
    label = pen.beside(label, ground.upward, 62.0 if pen.is_close else 20.0, taken)
    taken.append(label.box)
    yield label
    yield Patch(Layer.LABELS, Colour.GREY, pen.leader(front[:2], label))


def _words(train: Train, trouble: str) -> str:
    bound = "?" if train.bound_m is None else train.bound_m
    authority = "?" if train.authority_m is None else train.authority_m
    lines = (f"{train.number}  {train.speed_kmh} km/h", f"+/-{bound} m  MA {authority} m", trouble)
    return "\n".join(filter(None, lines))


def _way(status: TrainStatus, path: RunPath | None, line: Line) -> tuple[tuple[Span, ...], float]:
    """The run's path and the front's distance along it, or failing that, the front's own track."""
    spans = tuple(Span(it.track, it.from_m, it.to_m) for it in (path.spans if path else ()))
    if all(it.track in line.tracks and _is_distance(it.length_m) for it in spans):
        spans = tuple(span for span in spans if span.length_m)
        if (front_m := _distance_along(spans, status)) is not None:
            return spans, front_m
    length_m = line.tracks[status.track].length_m
    if status.direction == DOWN:
        return (Span(status.track, length_m, 0.0),), length_m - status.offset_m
    return (Span(status.track, 0.0, length_m),), status.offset_m


def _distance_along(spans: Sequence[Span], status: TrainStatus) -> float | None:
    fits, start_m = [], 0.0
    for span in spans:
        if span.track == status.track and (span.direction == UP) == (status.direction != DOWN):
            into_m = (status.offset_m - span.from_m) * span.direction
            fits.append((max(-into_m, into_m - span.length_m, 0.0), start_m + into_m))
        start_m += span.length_m
    outside_m, front_m = min(fits, default=(inf, 0.0))
    return front_m if outside_m <= _OFF_PATH_M else None


def _is_distance(metres: float) -> bool:
    return 0.0 <= metres < _LONGEST_M

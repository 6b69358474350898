"""The line in the map frame, which is also the frame of the fusion node's odometry."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from math import atan2, cos, hypot, sin
from typing import NamedTuple

from idisra_core.line.frame import line_frame
from idisra_core.line.model import Line, Span

Xy = tuple[float, float]


class Spot(NamedTuple):
    """A point, and the unit vector that it faces along."""

    x: float
    y: float
    east: float = 1.0
    north: float = 0.0

    def at(self, ahead_m: float, left_m: float = 0.0) -> Xy:
        x, y, east, north = self
        return x + ahead_m * east - left_m * north, y + ahead_m * north + left_m * east

    def moved(self, ahead_m: float, left_m: float = 0.0) -> "Spot":
        return Spot(*self.at(ahead_m, left_m), self.east, self.north)


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, points: Iterable[Xy]) -> "Box":
        xs, ys = zip(*points, strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def middle(self) -> Xy:
        return (self.west + self.east) / 2.0, (self.south + self.north) / 2.0

    def meets(self, other: "Box") -> bool:
        return (
            self.west < other.east
            and other.west < self.east
            and self.south < other.north
            and other.south < self.north
        )


class Ground:
    def __init__(self, line: Line) -> None:
        self.line = line
        self.frame = line_frame(line)
        self.tracks = {
            id: [self.frame.to_xy(*point) for point in track.points]
            for id, track in line.tracks.items()
        }
        self.box = Box.around(point for points in self.tracks.values() for point in points)
        self.upward = _across_the_main_axis(self.tracks.values())
        """The side of the line, as a whole, on which there is room for labels."""

    def spot(self, track: str, offset_m: float, direction: int = 1) -> Spot:
        """Beyond an end of the track, its last piece is carried straight on."""
        offsets, points = self.line.tracks[track].offsets_m, self.tracks[track]
        index = min(max(bisect_right(offsets, offset_m), 1), len(offsets) - 1)
        (x0, y0), (x1, y1) = points[index - 1], points[index]
        share = (offset_m - offsets[index - 1]) / (offsets[index] - offsets[index - 1])
        east, north = heading((x0, y0), (x1, y1))
        x, y = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
        return Spot(x, y, direction * east, direction * north)

    def path(self, spans: Iterable[Span]) -> list[Xy]:
        """The centre line of spans that follow one another."""
        points: list[Xy] = []
        for span in spans:
            offsets = self.line.tracks[span.track].offsets_m
            low_m, high_m = sorted((span.from_m, span.to_m))
            first, last = bisect_right(offsets, low_m), bisect_left(offsets, high_m)
            points.append(self.spot(span.track, span.from_m)[:2])
            points += self.tracks[span.track][first:last][:: span.direction]
            points.append(self.spot(span.track, span.to_m)[:2])
        return points

    def downward(self, spot: Spot) -> Xy:
        """Square to the track at the spot, on the side away from `upward`."""
        left = -spot.north, spot.east
        is_up = left[0] * self.upward[0] + left[1] * self.upward[1] > 0.0
        return (-left[0], -left[1]) if is_up else left

    def middle(self, spans: Iterable[Span]) -> Spot:
        span = max(spans, key=lambda it: it.length_m)
        return self.spot(span.track, (span.from_m + span.to_m) / 2.0)


def heading(start: Xy, end: Xy) -> Xy:
    east, north = end[0] - start[0], end[1] - start[1]
    length = hypot(east, north)
    return (east / length, north / length) if length else (1.0, 0.0)


def _across_the_main_axis(tracks: Iterable[Sequence[Xy]]) -> Xy:
    # Angles are doubled for the mean, so that a track counts the same in either direction.
    chords = [complex(*points[-1]) - complex(*points[0]) for points in tracks]
    mean = sum(chord * chord / abs(chord) for chord in chords if chord)
    axis = atan2(mean.imag, mean.real) / 2.0
    return -sin(axis), cos(axis)

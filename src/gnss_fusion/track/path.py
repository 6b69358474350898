"""A way over consecutive tracks, measured by one distance."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate
from math import hypot, inf, isfinite
from typing import NamedTuple

from idisra_core.line.frame import metres_per_degree, wrapped
from idisra_core.line.model import UP, End, Line, Span, Track


class Piece(NamedTuple):
    """The straight between two points of a track, in the path's sense."""

    from_m: float
    to_m: float
    track: str
    direction: int
    origin_m: float
    """The distance along the path that the next three fields are given at."""
    offset_m: float
    lat: float
    lon: float
    lat_per_m: float
    lon_per_m: float
    east: float
    north: float
    """With `east`, the unit vector along the path."""
    east_m_per_degree: float
    north_m_per_degree: float

    def place(self, along_m: float) -> tuple[float, float, float]:
        """The offset on the track, the latitude and the longitude."""
        step_m = along_m - self.origin_m
        return (
            self.offset_m + self.direction * step_m,
            self.lat + self.lat_per_m * step_m,
            (self.lon + self.lon_per_m * step_m + 180.0) % 360.0 - 180.0,
        )

    def project(self, lat: float, lon: float) -> tuple[float, float]:
        """How far along the path a point is, and how far to its left, were it all straight."""
        east_m = ((lon - self.lon + 180.0) % 360.0 - 180.0) * self.east_m_per_degree
        north_m = (lat - self.lat) * self.north_m_per_degree
        return (
            self.origin_m + east_m * self.east + north_m * self.north,
            north_m * self.east - east_m * self.north,
        )


class Path:
    """Spans in running order. Beyond its ends it follows their tracks, and then goes straight."""

    def __init__(self, line: Line, spans: Iterable[Span], from_m: float = 0.0) -> None:
        """Raises ValueError if the spans are not on the line, or have no length."""
        self.spans = tuple(span for span in spans if span.length_m != 0.0)
        for span in self.spans:
            length_m = line.tracks[span.track].length_m if span.track in line.tracks else -inf
            if not all(-1.0 <= offset_m <= length_m + 1.0 for offset_m in span[1:]):
                raise ValueError(f"{span} is not on the line")
        if not (self.spans and isfinite(from_m)):
            raise ValueError("the path has no length, or no start")
        self.line = line
        self._starts_m = list(accumulate((span.length_m for span in self.spans), initial=from_m))
        self.from_m, self.to_m = from_m, self._starts_m.pop()
        self._piece = self._find(from_m)

    def piece(self, along_m: float) -> Piece:
        piece = self._piece
        if not piece.from_m <= along_m <= piece.to_m:
            piece = self._piece = self._find(along_m)
        return piece

    def project(self, lat: float, lon: float, near_m: float) -> tuple[float, float]:
        """How far along and to the left a point is, at the foot that is reached from `near_m`."""
        piece = self.piece(near_m)
        along_m, left_m = piece.project(lat, lon)
        for _ in range(4):  # Outside a corner there is no foot, and either side will do.
            if piece.from_m <= along_m <= piece.to_m:
                break
            piece = self.piece(along_m)
            along_m, left_m = piece.project(lat, lon)
        return along_m, left_m

    def nearest_m(self, lat: float, lon: float) -> float:
        """Where the whole path comes nearest to a point."""

        def miss(piece: Piece) -> tuple[float, float]:
            along_m, left_m = piece.project(lat, lon)
            foot_m = min(max(along_m, piece.from_m), piece.to_m)
            return hypot(along_m - foot_m, left_m), foot_m

        return min(map(miss, self._pieces()))[1]

    def _pieces(self) -> Iterator[Piece]:
        piece = self._find(self.from_m)
        yield piece
        while piece.to_m < self.to_m:
            piece = self._find(piece.to_m + 1e-3)
            yield piece

    def _find(self, along_m: float) -> Piece:
        starts_m = self._starts_m
        number = max(bisect_right(starts_m, along_m) - 1, 0)
        span, start_m = self.spans[number], starts_m[number]
        direction = span.direction
        return piece_of(
            self.line.tracks[span.track],
            direction,
            start_m - direction * span.from_m,
            along_m,
            (
                start_m if number else -inf,
                inf if span is self.spans[-1] else start_m + span.length_m,
            ),
        )


def whole_span(line: Line, track: str, direction: int) -> Span:
    length_m = line.tracks[track].length_m
    return Span(track, 0.0, length_m) if direction == UP else Span(track, length_m, 0.0)


def ahead(path: Path, along_m: float) -> tuple[Piece, float]:
    """The piece at a distance, going on from a path of whole tracks by each normal position.

    Also returns the distance, held back at an end of the line.
    """
    if path.from_m <= along_m <= path.to_m:
        return path.piece(along_m), along_m
    sense, span, edge_m = (
        (1, path.spans[-1], path.to_m) if along_m > path.to_m else (-1, path.spans[0], path.from_m)
    )
    piece, end = path.piece(edge_m), End(span.track, sense * span.direction)
    while sense * (along_m - edge_m) > 0.0 and (moves := path.line.moves(end)):
        end = End(moves[0].track, moves[0].direction)
        track, direction = path.line.tracks[end.track], sense * end.direction
        zero_m = edge_m if end.direction == UP else edge_m + sense * track.length_m
        edge_m += sense * track.length_m
        piece = piece_of(
            track, direction, zero_m, along_m if sense * (along_m - edge_m) < 0.0 else edge_m
        )
    return piece, edge_m if sense * (along_m - edge_m) > 0.0 else along_m


def piece_of(
    track: Track,
    direction: int,
    zero_m: float,
    along_m: float,
    limits_m: tuple[float, float] = (-inf, inf),
) -> Piece:
    """The piece at `along_m` of a track that is run in `direction`, its offset zero at `zero_m`."""
    offsets_m, last = track.offsets_m, len(track.offsets_m) - 1
    index = min(max(bisect_right(offsets_m, direction * (along_m - zero_m)), 1), last)
    low_m, high_m = offsets_m[index - 1], offsets_m[index]
    (lat, lon), (next_lat, next_lon) = track.points[index - 1], track.points[index]
    per_m = direction / (high_m - low_m)
    lat_per_m, lon_per_m = (next_lat - lat) * per_m, wrapped(next_lon - lon) * per_m
    east_m, north_m = metres_per_degree((lat + next_lat) / 2.0)
    stretch = hypot(lon_per_m * east_m, lat_per_m * north_m) or 1.0
    first_m, second_m = (low_m if index > 1 else -inf), (high_m if index < last else inf)
    if direction != UP:
        first_m, second_m = -second_m, -first_m
    return Piece(
        max(zero_m + first_m, limits_m[0]),
        min(zero_m + second_m, limits_m[1]),
        track.id,
        direction,
        zero_m + direction * low_m,
        low_m,
        lat,
        lon,
        lat_per_m,
        lon_per_m,
        lon_per_m * east_m / stretch,
        lat_per_m * north_m / stretch,
        east_m,
        north_m,
    )

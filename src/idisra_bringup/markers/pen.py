"""Flat shapes and text, in sizes that suit one magnification.

Lines are made of triangles. rviz turns its own lines toward the camera's position, so in a view
from above they get thinner with distance from the middle.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum
from itertools import pairwise
from math import cos, dist, sin, tau
from typing import NamedTuple

from idisra_bringup.markers.ground import Box, Ground, Spot, Xy, heading
from idisra_core.address import slug

TEXT_PX = 15.0
SMALL_TEXT_PX = 13.0
CLOSE_UP_PIXEL_M = 0.5
OVERVIEW_HEIGHT_M = 100.0
"""The overview floats above the close-up, so that a view's near clipping plane can cut it away."""

_LINE_PX = (1120.0, 560.0)
"""What the line may fill of a view of 1280 by 800 pixels. The rest is for labels."""
_ROUND = [(cos(tau * n / 12), sin(tau * n / 12)) for n in range(13)]
_LETTER_WIDTH = 0.55
_SHORTEST_PIECE_M = 0.05
_MOST_DODGES = 16


class Colour(Enum):
    """Within a layer a later one covers an earlier, so a green lamp shows among red ones."""

    DARK = (0.07, 0.08, 0.1)
    DIM = (0.25, 0.27, 0.31)
    GREY = (0.5, 0.53, 0.58)
    PALE = (0.75, 0.78, 0.82)
    WHITE = (1.0, 1.0, 1.0)
    RED = (1.0, 0.22, 0.2)
    DARK_RED = (0.6, 0.2, 0.2)
    BROWN = (0.5, 0.36, 0.1)
    ORANGE = (1.0, 0.55, 0.1)
    YELLOW = (1.0, 0.87, 0.15)
    GREEN = (0.2, 0.95, 0.35)
    DARK_GREEN = (0.15, 0.6, 0.3)
    CYAN = (0.3, 0.9, 1.0)
    BLUE = (0.25, 0.45, 0.8)
    PURPLE = (0.6, 0.2, 0.65)
    MAGENTA = (1.0, 0.3, 0.9)


class Layer(IntEnum):
    """What covers what. Its name is the marker's namespace, which rviz lists with a tick box."""

    TUNNELS = 0
    PLATFORMS = 1
    RESTRICTIONS = 2
    CROSSINGS = 3
    TRACK = 4
    LOCKED = 5
    OCCUPIED = 6
    POINTS = 7
    AUTHORITIES = 8
    SIGNALS = 9
    ASPECTS = 10
    ALARMS = 11
    BOUNDS = 12
    TRAINS = 13
    NAMES = 14
    LABELS = 15
    LEGEND = 16


class Patch(NamedTuple):
    layer: Layer
    colour: Colour
    corners: Sequence[Xy]
    """Three for each triangle, anticlockwise, or rviz would light it from behind."""


class Text(NamedTuple):
    layer: Layer
    colour: Colour
    words: str
    middle: Xy
    height_m: float

    @property
    def box(self) -> Box:
        """A generous guess."""
        lines, (x, y) = self.words.split("\n"), self.middle
        wide_m = (max(map(len, lines)) * _LETTER_WIDTH + 0.5) * self.height_m / 2.0
        high_m = (len(lines) + 0.3) * self.height_m / 2.0
        return Box(x - wide_m, y - high_m, x + wide_m, y + high_m)


Shape = Patch | Text


def overview_pixel_m(box: Box) -> float:
    """The metres in a pixel when the whole line fits the view."""
    wide_m, high_m = box.east - box.west, box.north - box.south
    return max(wide_m / _LINE_PX[0], high_m / _LINE_PX[1], CLOSE_UP_PIXEL_M)


@dataclass(frozen=True)
class Pen:
    """Places are true at any magnification. Widths and symbols are in pixels."""

    ground: Ground
    is_close: bool
    pixel_m: float

    @classmethod
    def overview(cls, ground: Ground) -> "Pen":
        return cls(ground, is_close=False, pixel_m=overview_pixel_m(ground.box))

    @classmethod
    def close_up(cls, ground: Ground) -> "Pen":
        return cls(ground, is_close=True, pixel_m=CLOSE_UP_PIXEL_M)

    def height_m(self, shape: Shape) -> float:
        floor_m = 0.0 if self.is_close else OVERVIEW_HEIGHT_M
        return floor_m + 0.3 * shape.layer + 0.02 * list(Colour).index(shape.colour)

    def ribbon(self, path: Sequence[Xy], width_px: float) -> list[Xy]:
        """A band along a path. Its ends are exactly the path's."""
        points = self._thinned(path)
        headings = [heading(*piece) for piece in pairwise(points)]
        half_m = width_px * self.pixel_m / 2.0
        edges = []
        for index, point in enumerate(points if headings else ()):
            before, after = headings[max(index - 1, 0)], headings[min(index, len(headings) - 1)]
            spot = Spot(*point, *heading((-before[0], -before[1]), after))
            edges.append((spot.at(0.0, half_m), spot.at(0.0, -half_m)))
        corners = []
        for (left, right), (next_left, next_right) in pairwise(edges):
            corners += [left, right, next_right, left, next_right, next_left]
        return corners

    def bar(self, spot: Spot, along_px: float, across_px: float) -> list[Xy]:
        """A rectangle round the spot."""
        half_m = along_px * self.pixel_m / 2.0
        return self.ribbon([spot.at(-half_m), spot.at(half_m)], across_px)

    def arrowhead(self, tip: Spot, length_px: float, width_px: float) -> list[Xy]:
        back_m, half_m = -length_px * self.pixel_m, width_px * self.pixel_m / 2.0
        return [tip[:2], tip.at(back_m, half_m), tip.at(back_m, -half_m)]

    def disc(self, middle: Xy, diameter_px: float) -> list[Xy]:
        radius_m = diameter_px * self.pixel_m / 2.0
        rim = [(middle[0] + radius_m * x, middle[1] + radius_m * y) for x, y in _ROUND]
        return [corner for edge in pairwise(rim) for corner in (middle, *edge)]

    def text(
        self, layer: Layer, colour: Colour, words: str, middle: Xy, size_px: float = TEXT_PX
    ) -> Text:
        return Text(layer, colour, _in_ascii(words), middle, size_px * self.pixel_m)

    def beside(
        self,
        text: Text,
        side: Xy,
        gap_px: float,
        taken: Sequence[Box] = (),
        dodge: Xy | None = None,
    ) -> Text:
        """The text moved toward `side`. To clear `taken` it goes on, or else toward `dodge`."""
        box = text.box
        reach_m = abs(side[0]) * (box.east - box.west) + abs(side[1]) * (box.north - box.south)
        first = Spot(*text.middle, *side).at(reach_m / 2.0 + gap_px * self.pixel_m)
        for step in range(_MOST_DODGES):
            text = text._replace(middle=Spot(*first, *dodge or side).at(step * text.height_m))
            if not any(map(text.box.meets, taken)):
                break
        return text

    def leader(self, start: Xy, text: Text) -> list[Xy]:
        """A thin line from a thing to the edge of its label."""
        west, south, east, north = text.box
        end = min(max(start[0], west), east), min(max(start[1], south), north)
        return self.ribbon([start, end], 1.0)

    def _thinned(self, path: Sequence[Xy]) -> list[Xy]:
        """Without the points that lie within a few pixels of the one before, or of the end."""
        if not path or max(dist(path[0], point) for point in path) < _SHORTEST_PIECE_M:
            return []
        step_m, kept = 3.0 * self.pixel_m, [path[0]]
        for point in path[1:-1]:
            if min(dist(point, kept[-1]), dist(point, path[-1])) >= step_m:
                kept.append(point)
        return [*kept, path[-1]]


def _in_ascii(words: str) -> str:
    """rviz's font has no other letters."""
    if words.isascii():
        return words
    return "".join(it if it.isascii() else _spelt(it) for it in words)


def _spelt(letter: str) -> str:
    spelling = slug(letter) or "?"
    return spelling.capitalize() if letter.isupper() else spelling

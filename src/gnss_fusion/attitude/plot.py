"""The track's geometry against distance, as one SVG picture."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from gnss_fusion.attitude.track_geometry import TrackPoint

_WIDTH, _LEFT, _RIGHT, _PANEL, _GAP = 960, 70, 930, 130, 50
_COLOURS = ("#333", "#0b62a4", "#d9600b")
_HEIGHTS = ("height_m", "left_rail_height_m", "right_rail_height_m")

# Each panel: its title, the factor to its unit, the least range that it shows, and its fields.
_PANELS = (
    ("Gradient (‰)", 1.0, 2.0, ("gradient_permille",)),
    ("Cant (mm), left rail higher", 1000.0, 10.0, ("cant_m",)),
    ("Curvature (1/km), to the right", 1000.0, 0.2, ("curvature_per_m",)),
    ("Height (m): left rail blue, right rail orange", 1.0, 0.1, _HEIGHTS),
)


def geometry_svg(stretches: Sequence[Sequence[TrackPoint]]) -> str:
    height = len(_PANELS) * (_PANEL + _GAP) + _GAP
    across = _Axis(
        [one.distance_m for stretch in stretches for one in stretch], 10.0, _LEFT, _RIGHT
    )
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}">',
        "<title>Track geometry</title><style>text { font: 13px sans-serif }</style>",
        '<rect width="100%" height="100%" fill="white"/>',
        *(part for number in range(len(_PANELS)) for part in _panel(number, stretches, across)),
        _text((_LEFT + _RIGHT) / 2, height - 10, "Distance along the track (m)", "middle"),
        "</svg>\n",
    ]
    return "\n".join(parts)


class _Axis:
    """Round ticks that enclose the values, and their places in the picture."""

    def __init__(self, values: Sequence[float], least: float, start: float, end: float) -> None:
        low, high = min(values), max(values)
        margin = max(least - (high - low), 0.0) / 2
        rough = (high - low + 2 * margin) / 5
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(decade * n for n in (1, 2, 5, 10) if decade * n >= rough)
        numbers = range(math.floor((low - margin) / step), math.ceil((high + margin) / step) + 1)
        self.ticks = [number * step for number in numbers]
        self._start, self._scale = start, (end - start) / (self.ticks[-1] - self.ticks[0])

    def at(self, value: float) -> float:
        return round(self._start + (value - self.ticks[0]) * self._scale, 1)


def _panel(number: int, stretches: Sequence[Sequence[TrackPoint]], across: _Axis) -> Iterator[str]:
    title, factor, least, fields = _PANELS[number]
    bottom = (number + 1) * (_PANEL + _GAP)
    yield _text(_LEFT, bottom - _PANEL - 10, title, "start")
    lines = [
        (colour, list(points))
        for field, colour in zip(fields, _COLOURS, strict=False)
        for stretch in stretches
        for is_unknown, points in groupby(
            ((one.distance_m, factor * getattr(one, field)) for one in stretch),
            lambda point: math.isnan(point[1]),
        )
        if not is_unknown
    ]
    if not lines:
        yield _text((_LEFT + _RIGHT) / 2, bottom - _PANEL / 2, "not measured", "middle")
        return
    upward = _Axis([y for _, line in lines for _, y in line], least, bottom, bottom - _PANEL)
    for tick in upward.ticks:
        yield f'<path d="M{_LEFT} {upward.at(tick)}H{_RIGHT}" stroke="#ddd"/>'
        yield _text(_LEFT - 8, upward.at(tick) + 4, f"{tick:.6g}", "end")
    for tick in across.ticks:
        yield f'<path d="M{across.at(tick)} {bottom}v{-_PANEL}" stroke="#ddd"/>'
        yield _text(across.at(tick), bottom + 17, f"{tick:.6g}", "middle")
    for colour, line in lines:
        path = " ".join(f"{across.at(x)},{upward.at(y)}" for x, y in (line[0], *line))
        style = f'fill="none" stroke="{colour}" stroke-width="1.5" stroke-linecap="round"'
        yield f'<polyline points="{path}" {style}/>'


def _text(x: float, y: float, words: str, anchor: str) -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{words}</text>'

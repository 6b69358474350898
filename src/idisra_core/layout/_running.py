"""What the line says of how it is worked: the usual direction of each stretch, and its gateways."""

from typing import NamedTuple

from idisra_core.layout._network import Network, Stretch
from idisra_core.layout._shape import Shapes
from idisra_core.line.model import DOWN, UP, End

_BESIDE_M = 25.0
_GATEWAY_WIDTH_M = 15.0
_GATEWAY_STAGGER_M = 300.0
_SAME_HEADING_COSINE = 0.8


class Habit(NamedTuple):
    direction: int
    """Or zero, where nothing speaks for either."""
    stated: bool
    """By the line's preferred direction or its real signals, and not by right-hand running."""
    double: bool
    """Another running line lies beside it."""


def habit_of(network: Network, shapes: Shapes, stretch: Stretch) -> Habit:
    tracks = network.line.tracks
    preferred = sum(
        tracks[span.track].preferred_direction * span.direction * span.length_m
        for span in stretch.spans
    )
    signalled = sum({post.direction for post in stretch.posts if not post.signal.virtual})
    joined = [way for way in (UP, DOWN) if stretch.end(way) in network.connection_at]
    if joined == [signalled]:
        signalled = 0  # Even a single line has signals only for trains that come in from its end.
    if not stretch.posts:
        return Habit(_sign(preferred), stated=bool(preferred), double=False)
    others_on_left = doubled = 0
    shares = (0.25, 0.5, 0.75)
    for share in shares:
        beside = shapes.beside(stretch, share * stretch.length_m, _BESIDE_M)
        running_lines = [other for other in beside if not other[0].siding]
        doubled += bool(running_lines)
        others_on_left += sum(_sign(left_m) for _, left_m in (running_lines or beside)[:1])
    stated = _sign(preferred) or signalled
    return Habit(stated or _sign(others_on_left), bool(stated), doubled > len(shares) / 2)


def gateways(network: Network, shapes: Shapes) -> list[list[End]]:
    """The ends of the running lines, with those that lie side by side taken together."""
    ends = [end for end in network.open_ends if not network.line.tracks[end.track].siding]
    if len(ends) < 2:
        ends = network.open_ends
    runs = {end: network.inward(end) for end in ends}
    places = {end: shapes.at(run.stretch, [run.from_m])[0] for end, run in runs.items()}
    headings = {end: shapes.heading(run) for end, run in runs.items()}
    groups = {end: [end] for end in ends}
    for end, run in runs.items():
        beside = {
            stretch for stretch, _ in shapes.beside(run.stretch, run.from_m, _GATEWAY_WIDTH_M)
        }
        for other in ends:
            if groups[other] is groups[end] or runs[other].stretch is run.stretch:
                continue
            alike = (end in network.line.buffer_stops) == (other in network.line.buffer_stops)
            if not alike or headings[end] @ headings[other] < _SAME_HEADING_COSINE:
                continue
            away = places[other] - places[end]
            along_m = float(away @ headings[end])
            abreast = away @ away - along_m**2 < _GATEWAY_WIDTH_M**2
            if runs[other].stretch in beside or (abreast and abs(along_m) < _GATEWAY_STAGGER_M):
                merged = groups[end] + groups[other]
                groups.update(dict.fromkeys(merged, merged))
    return [group for end, group in groups.items() if group[0] == end]


def _sign(value: float) -> int:
    return UP if value > 0 else DOWN if value < 0 else 0

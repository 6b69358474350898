"""What lies along a route: speed limits, gradients, platforms, level crossings and tunnels."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise

from idisra_core.layout._network import EPSILON_M, shared_part
from idisra_core.layout.model import CrossingUse, PlatformUse
from idisra_core.line.model import Gradient, Line, Platform, Span, SpeedLimit, Tunnel

_Values = list[tuple[float, float]]
"""Each value, after the distance from which it holds."""
_Extents = dict[str, list[tuple[str, float, float]]]


class Features:
    def __init__(self, line: Line) -> None:
        self._tracks = line.tracks
        self._speeds_on, self._slopes_on = cache(self._speeds), cache(self._slopes)
        self._platforms = _by_track(line.platforms)
        self._tunnels = _by_track(line.tunnels)
        self._crossings: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for crossing in line.level_crossings.values():
            for place in crossing.places:
                self._crossings[place.track].append((crossing.id, place.offset_m))

    def speed_limits(self, spans: Sequence[Span], length_m: float) -> tuple[SpeedLimit, ...]:
        starts = _changes(spans, self._speeds_on)
        ends_m = [from_m for from_m, _ in starts[1:]] + [length_m]
        return tuple(SpeedLimit(a, b, mps) for (a, mps), b in zip(starts, ends_m, strict=False))

    def gradients(self, spans: Sequence[Span]) -> tuple[Gradient, ...]:
        return tuple(Gradient(*change) for change in _changes(spans, self._slopes_on))

    def platforms(self, spans: Sequence[Span]) -> tuple[PlatformUse, ...]:
        uses: dict[str, PlatformUse] = {}
        for from_m, to_m, platform in _along(spans, self._platforms):
            start_m = uses[platform].from_m if platform in uses else from_m
            uses[platform] = PlatformUse(platform, start_m, to_m)
        return tuple(uses.values())

    def tunnels(self, spans: Sequence[Span]) -> list[tuple[float, float]]:
        return [(from_m, to_m) for from_m, to_m, _ in _along(spans, self._tunnels)]

    def crossings(self, spans: Sequence[Span]) -> tuple[CrossingUse, ...]:
        found = sorted(
            (start_m + min(max(along_m, 0.0), span.length_m), crossing)
            for start_m, span in _measured(spans)
            for crossing, offset_m in self._crossings.get(span.track, ())
            for along_m in [(offset_m - span.from_m) * span.direction]
            if -EPSILON_M <= along_m <= span.length_m + EPSILON_M
        )
        uses: list[CrossingUse] = []
        for at_m, crossing in found:
            if not any(use.crossing == crossing and at_m - use.at_m < 1.0 for use in uses):
                uses.append(CrossingUse(crossing, at_m))
        return tuple(uses)

    def _speeds(self, span: Span) -> _Values:
        return [
            (met[0], limit.speed_mps)
            for limit in self._tracks[span.track].speed_limits[:: span.direction]
            if (met := shared_part(span.from_m, span.to_m, limit.from_m, limit.to_m))
        ]

    def _slopes(self, span: Span) -> _Values:
        track = self._tracks[span.track]
        slopes = [Gradient(0.0, 0.0), *track.gradients, Gradient(track.length_m, 0.0)]
        return [
            (met[0], slope.permille * span.direction + 0.0)
            for slope, after in list(pairwise(slopes))[:: span.direction]
            if (met := shared_part(span.from_m, span.to_m, slope.from_m, after.from_m))
        ]


def _by_track(things: Mapping[str, Platform] | Mapping[str, Tunnel]) -> _Extents:
    extents: _Extents = defaultdict(list)
    for thing in things.values():
        for track, from_m, to_m in thing.spans:
            extents[track].append((thing.id, min(from_m, to_m), max(from_m, to_m)))
    return extents


def _measured(spans: Sequence[Span]) -> Iterator[tuple[float, Span]]:
    start_m = 0.0
    for span in spans:
        yield start_m, span
        start_m += span.length_m


def _along(spans: Sequence[Span], extents: _Extents) -> list[tuple[float, float, str]]:
    if not any(span.track in extents for span in spans):
        return []
    return sorted(
        (start_m + met[0], start_m + met[1], thing)
        for start_m, span in _measured(spans)
        for thing, low_m, high_m in extents.get(span.track, ())
        if (met := shared_part(span.from_m, span.to_m, low_m, high_m))
    )


def _changes(spans: Sequence[Span], values_on: Callable[[Span], _Values]) -> _Values:
    changes: _Values = []
    for start_m, span in _measured(spans):
        for from_m, value in values_on(span):
            if not changes or changes[-1][1] != value:
                changes.append((start_m + from_m if changes else 0.0, value))
    return changes

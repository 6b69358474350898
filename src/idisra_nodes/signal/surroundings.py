"""Which track lies within a given distance of a place."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise

from idisra_core.layout.model import Layout
from idisra_core.line.frame import east_north_m
from idisra_core.line.model import Line, Place, Span, Track


def sections_near(
    line: Line, layout: Layout, place: Place, reach_m: float
) -> list[tuple[str, Span | None]]:
    """The sections near a place, on any track, each with its near part if it has just one."""
    centre = line.tracks[place.track].lat_lon(place.offset_m)
    parts: dict[str, list[Span]] = defaultdict(list)
    for track in line.tracks.values():
        may_reach = (
            math.hypot(*east_north_m(centre, track.points[0])) < track.length_m + 2 * reach_m
        )
        if may_reach and (near := _within(track, centre, reach_m)):
            for section, span in _spans_by_track(layout).get(track.id, ()):
                low_m, high_m = max(min(span[1:]), near[0]), min(max(span[1:]), near[1])
                if low_m <= high_m:
                    parts[section].append(Span(track.id, low_m, high_m))
    return [(section, spans[0] if len(spans) == 1 else None) for section, spans in parts.items()]


@lru_cache(maxsize=4)
def _spans_by_track(layout: Layout) -> Mapping[str, list[tuple[str, Span]]]:
    found = defaultdict(list)
    for section in layout.sections.values():
        for span in section.spans:
            found[span.track].append((section.id, span))
    return dict(found)


def _within(
    track: Track, centre: tuple[float, float], reach_m: float
) -> tuple[float, float] | None:
    """The first and last offset of a track that lie in a circle."""
    points = [complex(*east_north_m(centre, point)) for point in track.points]
    inside_m = []
    for (start, end), (from_m, to_m) in zip(
        pairwise(points), pairwise(track.offsets_m), strict=True
    ):
        if start == end:
            continue
        # The centre as seen from the piece's start, along it and across it.
        seen = -start * abs(end - start) / (end - start)
        if abs(seen.imag) <= reach_m:
            half_m = math.sqrt(reach_m**2 - seen.imag**2)
            low_m, high_m = from_m + seen.real - half_m, from_m + seen.real + half_m
            if low_m <= to_m and high_m >= from_m:
                inside_m += [max(low_m, from_m), min(high_m, to_m)]
    return (min(inside_m), max(inside_m)) if inside_m else None

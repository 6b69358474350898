"""Fills what a source gives only here and there: speeds, directions, kilometres and platforms."""

import math
from collections import defaultdict
from itertools import pairwise

from idisra_core.line._importers.draft import Draft, DraftPlatform
from idisra_core.line._importers.stretches import Stretch, Stretches
from idisra_core.line.model import DOWN, UP, Place

LINE_SPEED_KMH = 100.0
_SIDING_SPEED_KMH = 40.0
_TURNOUT_M = 100.0
_PLATFORM_M = 250.0
_MIN_PLATFORM_M = 40.0
_PLATFORM_TO_SIGNAL_M = 40.0
_PLATFORM_TO_END_M = 30.0


def fill_speeds(draft: Draft, stretches: Stretches) -> None:
    """Track with no speed gets a default, or less if the track on both sides of it is slower."""
    for stretch in stretches.all:
        known = [(stretch.length_m, stretch.length_m, 0.0)]
        for span in stretch.spans:
            for *offsets_m, speed_kmh in draft.tracks[span.track].speeds_kmh:
                a, b = sorted(stretches.locate(Place(span.track, m))[1] for m in offsets_m)
                known.append((a, b, speed_kmh))
        covered_m, before_kmh = 0.0, 0.0
        for from_m, to_m, speed_kmh in sorted(known):
            for span in stretch.between(covered_m, from_m):
                track = draft.tracks[span.track]
                default_kmh = _SIDING_SPEED_KMH if track.siding else LINE_SPEED_KMH
                assumed_kmh = min(default_kmh, max(before_kmh, speed_kmh) or math.inf)
                track.speeds_kmh.append((span.from_m, span.to_m, assumed_kmh))
                draft.assume(f"No speed is given; it is {assumed_kmh:g} km/h", span.track)
            if to_m > covered_m:
                covered_m, before_kmh = to_m, speed_kmh


def limit_turnouts(draft: Draft) -> None:
    """A speed that is given for a switch's leg holds for about the length of a turnout."""
    for leg, speed_kmh in draft.turnout_speeds_kmh.items():
        if (track := draft.tracks.get(leg.track)) is None:
            continue
        from_m = max(track.length_m - _TURNOUT_M, 0.0) if leg.direction == UP else 0.0
        to_m = min(from_m + _TURNOUT_M, track.length_m)
        there_kmh = [kmh for a, b, kmh in track.speeds_kmh if a < to_m and from_m < b]
        if speed_kmh < max(there_kmh, default=0.0):
            track.speeds_kmh.append((from_m, to_m, speed_kmh))


def fill_directions(draft: Draft, stretches: Stretches) -> None:
    """No train can leave a stretch halfway, so all of it has one normal direction or none."""
    for stretch in stretches.all:
        tracks = [(draft.tracks[span.track], span) for span in stretch.spans]
        given = {track.preferred_direction * span.direction for track, span in tracks} - {0}
        direction = given.pop() if len(given) == 1 else 0
        for track, span in tracks:
            if track.preferred_direction != direction * span.direction:
                track.preferred_direction = direction * span.direction
                draft.assume(
                    "A track takes the normal direction of the plain line that it is part of"
                    if direction
                    else "Normal directions along plain line disagree; it has none",
                    span.track,
                )


def fill_kilometres(draft: Draft, stretches: Stretches) -> None:
    """Each track is measured from the nearest two marks that agree with the length between them."""
    marks: dict[Stretch, set[tuple[float, float]]] = defaultdict(set)
    for place, kilometre in draft.kilometre_marks:
        stretch, position_m, _ = stretches.locate(place)
        marks[stretch].add((position_m, kilometre))
    for stretch, found in marks.items():
        anchors = [
            (*mark, math.copysign(0.001, b[1] - a[1]))
            for a, b in pairwise(sorted(found))
            if abs(abs(b[1] - a[1]) * 1000 - (b[0] - a[0])) < 0.2 * (b[0] - a[0])
            for mark in (a, b)
        ]
        for span in stretch.spans if anchors else ():
            track = draft.tracks[span.track]
            start, end = (
                _kilometre(anchors, stretches.locate(Place(span.track, offset_m))[1])
                for offset_m in (0.0, track.length_m)
            )
            track.kilometres = (start, end)


def _kilometre(anchors: list[tuple[float, float, float]], position_m: float) -> float:
    anchor_m, kilometre, per_metre = min(anchors, key=lambda anchor: abs(anchor[0] - position_m))
    return round(kilometre + per_metre * (position_m - anchor_m), 3)


def lay_platforms(draft: Draft, stretches: Stretches) -> None:
    """Give each stop a platform round it, clear of signals, switches and the track's end."""
    signals_m: dict[Stretch, list[float]] = defaultdict(list)
    for signal in draft.signals.values():
        stretch, position_m, _ = stretches.locate(signal.place)
        signals_m[stretch].append(position_m)
    laid: dict[tuple[Stretch, str], list[float]] = defaultdict(list)
    for id, stop in draft.stops.items():
        stretch, stop_m, _ = stretches.locate(stop.place)
        if any(abs(other_m - stop_m) < _PLATFORM_M for other_m in laid[stretch, stop.station]):
            draft.assume("A stop is at the same platform as another; it is left out", id)
            continue
        choices = [
            _round_stop(stop_m, *room) for room in _rooms(stretch, sorted(signals_m[stretch]))
        ]
        near = [(a, b) for a, b in choices if a - _PLATFORM_M / 2 < stop_m < b + _PLATFORM_M / 2]
        from_m, to_m = max(
            near, key=lambda c: c[1] - c[0] - max(c[0] - stop_m, stop_m - c[1], 0.0), default=(0, 0)
        )
        if to_m - from_m < _MIN_PLATFORM_M:
            draft.assume("A stop has no room for a platform clear of signals and switches", id)
            continue
        laid[stretch, stop.station].append(stop_m)
        spans = list(stretch.between(from_m, to_m))
        draft.platforms[id] = DraftPlatform(stop.station, spans, stop.name)
        draft.assume(f"A platform's length is not given; it is up to {_PLATFORM_M:g} m", id)


def _rooms(stretch: Stretch, signals_m: list[float]) -> list[tuple[float, float]]:
    starts = [stretch.foul_m[DOWN] or _PLATFORM_TO_END_M]
    starts += [max(m + _PLATFORM_TO_SIGNAL_M, starts[0]) for m in signals_m]
    last_m = stretch.length_m - (stretch.foul_m[UP] or _PLATFORM_TO_END_M)
    ends = [*(min(m - _PLATFORM_TO_SIGNAL_M, last_m) for m in signals_m), last_m]
    return [(a, b) for a, b in zip(starts, ends, strict=True) if b - a >= _MIN_PLATFORM_M]


def _round_stop(stop_m: float, first_m: float, last_m: float) -> tuple[float, float]:
    from_m = max(min(stop_m - _PLATFORM_M / 2, last_m - _PLATFORM_M), first_m)
    return from_m, min(from_m + _PLATFORM_M, last_m)

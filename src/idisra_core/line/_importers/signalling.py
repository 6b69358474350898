"""Tidies a source's signals, and adds virtual ones where track would go unprotected."""

import math
from bisect import insort
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from idisra_core.line._importers.draft import Draft, DraftSignal, unused_id
from idisra_core.line._importers.grouping import linked_groups
from idisra_core.line._importers.stretches import Stretch, Stretches
from idisra_core.line.model import DOWN, UP, Place

_CLEARANCE_M = 25.0
"""From a virtual signal to the fouling point beyond it."""
_SHORT_TRAIN_M = 160.0
_LONG_TRAIN_M = 500.0
"""Both include the margins that a train needs to stand in."""
_ENTRY_REACH_M = 1200.0
"""A signal this near to a switch is the one that protects it."""
_OPEN_LINE_M = 1500.0
_OVERLAP_M = 150.0
"""On open line, there is room to stand an entry signal back from the switch."""
_MAX_BLOCK_M = 4000.0
_MAX_WRONG_WAY_BLOCK_M = 10_000.0
_MAX_THROAT_M = 1200.0
_SWITCH_M = 80.0
"""What a switch counts for in a throat, as each one can double the routes through it."""
_END_MARKER_M = 15.0
_REPEAT_M = 5.0
_OFF_JOINT_M = 0.5
_OFF_ROAD_M = 30.0

_Way = tuple[Stretch, int]
"""A stretch, run in one direction. A distance on it counts from where a train enters it."""


def protect(draft: Draft, stretches: Stretches) -> None:
    signalling = _Signalling(draft, stretches)
    signalling.tidy()
    for way in signalling.ways:
        signalling.guard_switch_ahead(way)
        signalling.divide_long_blocks(way)
    signalling.break_unsignalled_loops()
    signalling.divide_long_throats()
    signalling.give_each_piece_an_owner()


class _Signalling:
    def __init__(self, draft: Draft, stretches: Stretches) -> None:
        self._draft = draft
        self._stretches = stretches
        self.ways = [(stretch, direction) for stretch in stretches.all for direction in (UP, DOWN)]
        self._signals_m: dict[_Way, list[float]] = defaultdict(list)
        self._roads_m: dict[_Way, list[float]] = defaultdict(list)
        for place in draft.road_crossings.values():
            for direction in (UP, DOWN):
                way, distance_m = self._locate(place, direction)
                self._roads_m[way].append(distance_m)

    def tidy(self) -> None:
        draft = self._draft
        for id, signal in list(draft.signals.items()):
            way, distance_m = self._locate(signal.place, signal.direction)
            stretch, direction = way
            to_ends_m = {-direction: distance_m, direction: stretch.length_m - distance_m}
            side = min(to_ends_m, key=to_ends_m.__getitem__)
            if to_ends_m[side] < _END_MARKER_M and not self._next((stretch, side)):
                draft.end_markers[id] = stretch.end(side)
                draft.assume("A signal at a track's end is left out; routes use the end itself", id)
                del draft.signals[id]
            elif any(abs(other_m - distance_m) < _REPEAT_M for other_m in self._signals_m[way]):
                draft.assume("A signal repeats another at the same place; it is left out", id)
                del draft.signals[id]
            else:
                draft.signals[id] = signal._replace(place=self._off_joint(signal.place))
                insort(self._signals_m[way], distance_m)

    def guard_switch_ahead(self, way: _Way) -> None:
        """A stretch that can hold a train ends in a signal: a loop's exit, or a station's entry."""
        length_m = way[0].length_m
        if not self._next(way) or self._room_m(way) < _SHORT_TRAIN_M:
            return
        last_m = max(self._signals_m[way], default=-math.inf)
        if last_m < max(length_m - _ENTRY_REACH_M, min(length_m / 2, _LONG_TRAIN_M)):
            set_back_m = _OVERLAP_M if length_m > _OPEN_LINE_M else 0.0
            self._add(way, self._last_clear_m(way) - set_back_m, "protects the switches ahead")

    def divide_long_blocks(self, way: _Way) -> None:
        stretch, direction = way
        tracks = self._draft.tracks
        wrong_way = any(
            tracks[span.track].preferred_direction * span.direction == -direction
            for span in stretch.spans
        )
        limit_m = _MAX_WRONG_WAY_BLOCK_M if wrong_way else _MAX_BLOCK_M
        is_origin = not self._next((stretch, -direction))
        first_m = min(self._signals_m[way], default=math.inf)
        if is_origin and first_m > _MAX_BLOCK_M / 2 and self._room_m(way) >= _SHORT_TRAIN_M:
            distance_m = min(1.5 * _LONG_TRAIN_M, self._last_clear_m(way))
            self._add(way, distance_m, "lets trains start from a track's end")
        for from_m, to_m in pairwise([0.0, *self._signals_m[way], stretch.length_m]):
            blocks = math.ceil((to_m - from_m) / limit_m)
            for block in range(1, blocks):
                self._add(way, from_m + (to_m - from_m) * block / blocks, "divides a long block")

    def break_unsignalled_loops(self) -> None:
        while True:
            try:
                TopologicalSorter(self._unsignalled()).prepare()
            except CycleError as error:
                way = max(error.args[1], key=self._room_m)
                self._add(way, max(self._last_clear_m(way), way[0].length_m / 2), "ends a loop")
            else:
                return

    def divide_long_throats(self) -> None:
        """Many short stretches in a row would let one route run through a whole station."""
        behind = self._unsignalled()
        unsignalled_m: dict[_Way, float] = {}
        for way in TopologicalSorter(behind).static_order():
            total_m = (
                way[0].length_m
                + _SWITCH_M
                + max((unsignalled_m[w] for w in behind[way]), default=0.0)
            )
            if total_m > _MAX_THROAT_M and self._next(way) and self._room_m(way) > _CLEARANCE_M:
                self._add(way, self._last_clear_m(way), "divides a long run of switches")
                total_m = 0.0
            unsignalled_m[way] = total_m

    def give_each_piece_an_owner(self) -> None:
        """Only a signal can own sections, so each connected piece of track needs one."""
        links = [(way, other) for way in self.ways for other in self._next(way)]
        links += [((stretch, UP), (stretch, DOWN)) for stretch in self._stretches.all]
        for piece in linked_groups(self.ways, links):
            if not any(self._signals_m[way] for way in piece):
                way = max(piece, key=self._room_m)
                self._add(way, way[0].length_m / 2, "owns a piece of track that has none")

    def _locate(self, place: Place, direction: int) -> tuple[_Way, float]:
        stretch, position_m, along = self._stretches.locate(place)
        is_up = along * direction == UP
        return (stretch, along * direction), position_m if is_up else stretch.length_m - position_m

    def _next(self, way: _Way) -> list[_Way]:
        ends = self._stretches.beyond.get(way[0].end(way[1]), ())
        return [self._stretches.entered_at(end) for end in ends]

    def _unsignalled(self) -> dict[_Way, list[_Way]]:
        """Each way with no signal, and those with none that lead into it."""
        behind: dict[_Way, list[_Way]] = {way: [] for way in self.ways if not self._signals_m[way]}
        for way in behind:
            for other in self._next(way):
                if other in behind:
                    behind[other].append(way)
        return behind

    def _last_clear_m(self, way: _Way) -> float:
        stretch, direction = way
        return stretch.length_m - stretch.foul_m[direction] - _CLEARANCE_M

    def _room_m(self, way: _Way) -> float:
        return self._last_clear_m(way) - way[0].foul_m[-way[1]]

    def _off_joint(self, place: Place) -> Place:
        """A signal stands on one track, not at the point where several meet."""
        length_m = self._draft.tracks[place.track].length_m
        margin_m = min(_OFF_JOINT_M, length_m / 2)
        return Place(place.track, min(max(place.offset_m, margin_m), length_m - margin_m))

    def _add(self, way: _Way, distance_m: float, purpose: str) -> None:
        stretch, direction = way
        for road_m in sorted(self._roads_m[way], reverse=True):
            if abs(distance_m - road_m) < _OFF_ROAD_M < road_m - stretch.foul_m[-direction]:
                distance_m = road_m - _OFF_ROAD_M
        if any(abs(other_m - distance_m) < _REPEAT_M for other_m in self._signals_m[way]):
            return
        place, along = stretch.place(
            distance_m if direction == UP else stretch.length_m - distance_m
        )
        place = self._off_joint(Place(place.track, round(place.offset_m)))
        facing = "up" if along * direction == UP else "down"
        id = unused_id(f"v_{place.track}_{place.offset_m:.0f}_{facing}", self._draft.signals)
        self._draft.signals[id] = DraftSignal(place, along * direction, virtual=True)
        self._draft.assume(f"A virtual signal {purpose}", id)
        insort(self._signals_m[way], distance_m)

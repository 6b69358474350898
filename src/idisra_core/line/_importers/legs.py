"""Works out from their angles how the track ends that meet at one point are connected."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from enum import Enum, auto
from itertools import combinations

from idisra_core.line._geodesy import bearing_deg, from_east_north
from idisra_core.line._importers.draft import Draft, DraftTrack, TrackPath, unused_id
from idisra_core.line.model import DOWN, UP, End

_MAX_TURN_DEG = 45.0
_MAX_KINK_DEG = 75.0
_SIGHT_M = 3.0  # A shorter piece's direction is mostly the mapper's error.
_STUB_M = 10.0
_MAX_LEGS = 8


class Marked(Enum):
    """What the source says is at the point."""

    NOTHING = auto()
    SWITCH = auto()
    SINGLE_SLIP = auto()
    DOUBLE_SLIP = auto()
    DIAMOND = auto()


def turn_deg(draft: Draft, path: TrackPath) -> float:
    """How sharply a train turns on its way from one end to the other."""
    return abs((_bearing_deg(draft, path[0]) - _bearing_deg(draft, path[1])) % 360.0 - 180.0)


def connect_legs(
    draft: Draft, id: str, legs: Sequence[End], marked: Marked, name: str = ""
) -> None:
    if len(legs) > _MAX_LEGS:
        draft.assume("More tracks meet than any switch has; they are left unconnected", id)
        return
    if marked is not Marked.NOTHING and len(legs) == 1:
        draft.assume("A switch or crossing has one leg; the line goes on unmodelled", id)
    legs = _with_missing_leg(draft, id, list(legs), marked)
    limit_deg = _MAX_KINK_DEG if len(legs) == 2 else _MAX_TURN_DEG
    turns = {path: turn_deg(draft, path) for path in combinations(legs, 2)}
    paths = sorted((path for path in turns if turns[path] < limit_deg), key=turns.__getitem__)
    if len(legs) == 4 and len(paths) == 4:
        paths = _crossing_paths(draft, id, turns, paths, marked)
    elif len(legs) == 2 and paths and marked is not Marked.NOTHING:
        draft.assume("A switch or crossing has two legs; it is plain track", id)
    elif len(legs) > 2 and paths and marked is Marked.NOTHING:
        draft.assume("Tracks meet with no switch marked; their angles give the paths", id)
    if len(legs) > 1 and (loose := set(legs).difference(*paths)):
        draft.assume("Tracks meet at an angle that no train can take; they end there", id)
        draft.buffer_stops |= loose
    if paths:
        draft.connect(id, paths, name)


def _crossing_paths(
    draft: Draft, id: str, turns: dict[TrackPath, float], paths: list[TrackPath], marked: Marked
) -> list[TrackPath]:
    """Two legs on each side: the two straight paths, and the curves that it is marked to have."""
    pairings = [(a, b) for a, b in combinations(paths, 2) if not set(a) & set(b)]
    straight = list(min(pairings, key=lambda pair: sum(turns[path] ** 2 for path in pair)))
    curves = [path for path in paths if path not in straight]
    if marked is Marked.SINGLE_SLIP:
        draft.assume("The side of a single slip's curve is not given; it is the gentler one", id)
        return straight + curves[:1]
    if marked is Marked.SWITCH:
        draft.assume("A switch has four legs; it is a double slip", id)
    elif marked is Marked.NOTHING:
        draft.assume("Tracks cross with nothing marked; it is a diamond", id)
    return straight + curves if marked in (Marked.SWITCH, Marked.DOUBLE_SLIP) else straight


def _with_missing_leg(draft: Draft, id: str, legs: list[End], marked: Marked) -> list[End]:
    """Give a stub to a switch that lacks its toe, or a diamond that lacks a leg.

    Without it two tracks would touch and no interlocking would know.
    """
    if len(legs) == 2 and turn_deg(draft, (legs[0], legs[1])) > 180.0 - _MAX_TURN_DEG:
        opposite = legs[0]
    elif len(legs) == 3 and marked is Marked.DIAMOND:
        straight = min(combinations(legs, 2), key=lambda path: turn_deg(draft, path))
        opposite = next(leg for leg in legs if leg not in straight)
    else:
        return legs
    here, away = draft.point(opposite), math.radians(_bearing_deg(draft, opposite) + 180.0)
    there = from_east_north(here, _STUB_M * math.sin(away), _STUB_M * math.cos(away))
    stub = unused_id(f"stub_{id}", draft.tracks)
    draft.tracks[stub] = DraftTrack.through((here, there))
    draft.assume(
        f"A switch's toe or a diamond's leg is missing; it gets {_STUB_M:g} m of track", id
    )
    return [*legs, End(stub, DOWN)]


def _bearing_deg(draft: Draft, leg: End) -> float:
    """The direction in which a leg leaves the point."""
    track = draft.tracks[leg.track]
    if leg.direction == UP:
        index = max(bisect_left(track.offsets_m, track.length_m - _SIGHT_M) - 1, 0)
    else:
        index = min(bisect_left(track.offsets_m, _SIGHT_M), len(track.points) - 1)
    return bearing_deg(draft.point(leg), track.points[index])

"""Which findings, from several passes, are of one defect."""

from collections import defaultdict
from itertools import product
from math import hypot

from gnss_fusion.defects.placing import Spot
from idisra_core.line.frame import east_north_m, line_frame
from idisra_core.line.model import DOWN, UP, End, Line

_SHARE_OF_BOUNDS = 0.6
_FURTHEST_M = 10.0
_SAME_PASS_S = 10.0


class Grouper:
    """Findings match if they are on one rail, and about as close as their bounds suggest.

    What one pass reports as two stays two.
    """

    def __init__(self, line: Line) -> None:
        self._line, self._frame = line, line_frame(line)
        self._cells: dict[tuple[int, int], list[tuple[int, list[Spot]]]] = defaultdict(list)
        self._count = 0

    def add(self, spot: Spot) -> int:
        """The number of its defect, from 1, or zero if it has no place."""
        if not spot.track:
            return 0
        x, y = (int(metres // _FURTHEST_M) for metres in self._frame.to_xy(spot.lat, spot.lon))
        matches = [
            (apart_m, number, spots)
            for cell in product((x - 1, x, x + 1), (y - 1, y, y + 1))
            for number, spots in self._cells.get(cell, ())
            if (apart_m := self._match_m(spot, spots)) is not None
        ]
        if matches:
            _, number, spots = min(matches)
            spots.append(spot)
            return number
        self._count += 1
        self._cells[x, y].append((self._count, [spot]))
        return self._count

    def _match_m(self, spot: Spot, spots: list[Spot]) -> float | None:
        best = min(spots, key=lambda other: other.bound_m)
        apart_m = hypot(*east_north_m((best.lat, best.lon), (spot.lat, spot.lon)))
        if apart_m > min(_SHARE_OF_BOUNDS * hypot(spot.bound_m, best.bound_m), _FURTHEST_M):
            return None
        east, north = spot.toward_rail
        for other in spots:
            is_other_rail = east * other.toward_rail[0] + north * other.toward_rail[1] < 0.0
            if is_other_rail or abs(spot.time_s - other.time_s) < _SAME_PASS_S:
                return None
        ends = (End(spot.track, UP), End(spot.track, DOWN))
        joined = {move.track for end in ends for move in self._line.moves(end)}
        return apart_m if best.track == spot.track or best.track in joined else None

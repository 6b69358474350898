"""The fixed facts that the detector needs: what lies before and beyond each signal."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from idisra_core.channels import area_of
from idisra_core.layout.model import Layout
from idisra_core.line.model import UP, End, Line, Move, Signal

_STEP_M = 0.05


class Post(NamedTuple):
    """A signal, with the detection on each side of it."""

    signal: str
    before: str
    beyond: str
    areas: frozenset[str]
    """The stations whose power feeds the signal and the section beyond it."""
    plain_beyond: bool
    """No other track leads into the section beyond."""
    line_speed_mps: float


class Territory:
    def __init__(
        self, line: Line, layout: Layout, own_names: Mapping[str, tuple[str, str]] | None = None
    ) -> None:
        """`own_names` gives other names for the sections before and beyond some signals."""
        self.line = line
        self.layout = layout
        self.points = {each.id: each for each in line.connections.values() if each.movable}
        in_order = sorted(line.signals.values(), key=lambda it: it.offset_m * it.direction)
        self._last_signals = {End(it.track, it.direction): it.id for it in in_order}
        self._moves_beyond: dict[str, tuple[Move, ...]] = dict.fromkeys(line.signals, ())
        self._moves_beyond |= {id: line.moves(way) for way, id in self._last_signals.items()}
        pieces: dict[str, list[tuple[float, str]]] = defaultdict(list)
        for section in layout.sections.values():
            for span in section.spans:
                if span.length_m > 0:
                    pieces[span.track].append((min(span.from_m, span.to_m), section.id))
        self._pieces = {track: sorted(found) for track, found in pieces.items()}
        stations = {station.address: station.id for station in line.stations.values()}
        self.station_of = {
            signal.address: stations.get(area_of(signal.address), "")
            for signal in line.signals.values()
        }
        """By a signal's address."""

        self.posts: dict[str, Post] = {}
        self.leaving: dict[str, list[Post]] = {}
        """By section, the signals that a train in it may pass next."""
        self.entering: dict[str, list[Post]] = {}
        """By section, the signals that it lies beyond."""
        for signal in line.signals.values():
            post = self._post(signal)
            if names := (own_names or {}).get(signal.id):
                post = post._replace(before=names[0] or post.before, beyond=names[1] or post.beyond)
            self.posts[signal.id] = post
            self.leaving.setdefault(post.before, []).append(post)
            self.entering.setdefault(post.beyond, []).append(post)

    def section_at(self, track: str, offset_m: float) -> str:
        """Empty for an unknown track."""
        if not (pieces := self._pieces.get(track)):
            return ""
        return pieces[max(bisect_right(pieces, offset_m, key=lambda it: it[0]) - 1, 0)][1]

    def path(self, signal: str, positions: Mapping[str, int]) -> dict[str, bool]:
        """Each connection up to the next signal, and whether it lies for the train.

        Facing points are followed as they lie, and as if normal where that is not known.
        """
        path: dict[str, bool] = {}
        moves = self._moves_beyond[signal]
        while moves and (connection := moves[0].connection) not in path:
            lying, taken = positions.get(connection), moves[0]
            for move in moves:
                if move.position == lying:
                    taken = move
            path[connection] = taken.position == lying or connection not in self.points
            way = End(taken.track, taken.direction)
            moves = () if way in self._last_signals else self.line.moves(way)
        return path

    def _post(self, signal: Signal) -> Post:
        before = self._section_beside(signal, -signal.direction)
        beyond = self._section_beside(signal, signal.direction)
        section = self.layout.sections.get(beyond)
        owners = (signal.address, section.owner if section else signal.address)
        return Post(
            signal.id,
            before,
            beyond,
            frozenset(self.station_of[owner] for owner in owners),
            not (section and section.connections),
            max(limit.speed_mps for limit in self.line.tracks[signal.track].speed_limits),
        )

    def _section_beside(self, signal: Signal, direction: int) -> str:
        """Empty where the line ends at the signal."""
        offset_m = signal.offset_m + direction * _STEP_M
        if 0 <= offset_m <= self.line.tracks[signal.track].length_m:
            return self.section_at(signal.track, offset_m)
        for connection, _, track, onward in self.line.moves(End(signal.track, direction)):
            if connection in self.layout.sections:
                return connection
            return self.section_at(track, 0.0 if onward == UP else float("inf"))
        return ""

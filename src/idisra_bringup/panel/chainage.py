"""Straightens a piece of railway: every place gets a distance along one axis, in metres."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from idisra_core.line.frame import LocalFrame
from idisra_core.line.model import DOWN, UP, End, Line

_PULL_OF_THE_MAP = 1e-8
"""Just enough to line up tracks that are not connected, against 1 / length for those that are."""

Extent = tuple[float, float]


@dataclass
class Piece:
    """The part of a track that is drawn."""

    track: str
    from_m: float
    to_m: float
    nodes: tuple[str, str]
    """The connection at each end, or a name of its own for an end that has none here."""
    sense: int = 0
    """UP if its offsets grow toward the right."""
    ends_m: Extent = (0.0, 0.0)

    def chainage_m(self, offset_m: float) -> float:
        share = (offset_m - self.from_m) / (self.to_m - self.from_m)
        return self.ends_m[0] + share * (self.ends_m[1] - self.ends_m[0])


def east_north_m(line: Line, track: str, offset_m: float) -> tuple[float, float]:
    frame = LocalFrame(*next(iter(line.tracks.values())).points[0])
    return frame.to_xy(*line.tracks[track].lat_lon(offset_m))


def straighten(line: Line, extents: Mapping[str, Extent]) -> dict[str, Piece]:
    """Lengths are kept as well as the loops allow, by least squares. East is toward the right."""
    connected = {end: it.id for it in line.connections.values() for end in it.ends}
    pieces = {}
    for track, (from_m, to_m) in extents.items():
        reached = {DOWN: from_m <= 0.0, UP: to_m >= line.tracks[track].length_m}
        first, last = (
            (reached[way] and connected.get(End(track, way))) or f" {End(track, way)}"
            for way in (DOWN, UP)
        )
        pieces[track] = Piece(track, from_m, to_m, (first, last))
    places = {
        node: east_north_m(line, piece.track, offset_m)
        for piece in pieces.values()
        for node, offset_m in zip(piece.nodes, (piece.from_m, piece.to_m), strict=True)
    }
    if not places:
        return pieces
    points = np.array(list(places.values()))
    points -= points.mean(axis=0)
    axis = np.linalg.svd(points, full_matrices=False)[2][0]
    on_map_m = dict(zip(places, points @ (axis if axis[0] >= 0 else -axis), strict=True))
    _orient(line, pieces, on_map_m)
    chainage_m = _solve(pieces, on_map_m)
    for piece in pieces.values():
        piece.ends_m = (chainage_m[piece.nodes[0]], chainage_m[piece.nodes[1]])
    return pieces


def _orient(line: Line, pieces: Mapping[str, Piece], on_map_m: Mapping[str, float]) -> None:
    """A train that runs to the right on one piece does so on the next, except round a triangle."""
    for seed in sorted(pieces.values(), key=lambda it: it.from_m - it.to_m):
        if seed.sense:
            continue
        seed.sense, group = UP, [seed]
        for piece in group:
            for way, node in zip((DOWN, UP), piece.nodes, strict=True):
                for move in line.moves(End(piece.track, way)):
                    other = pieces.get(move.track)
                    if other and not other.sense and node in other.nodes:
                        other.sense = piece.sense * way * move.direction
                        group.append(other)
        if sum(it.sense * (on_map_m[it.nodes[1]] - on_map_m[it.nodes[0]]) for it in group) < 0:
            for piece in group:
                piece.sense = -piece.sense


def _solve(pieces: Mapping[str, Piece], on_map_m: Mapping[str, float]) -> dict[str, float]:
    index = {node: number for number, node in enumerate(on_map_m)}
    entries = [(_PULL_OF_THE_MAP, number, number) for number in index.values()]
    pulls = _PULL_OF_THE_MAP * np.array(list(on_map_m.values()))
    for piece in pieces.values():
        first, last = (index[node] for node in piece.nodes)
        weight = 1.0 / (piece.to_m - piece.from_m)
        entries += [(weight, first, first), (weight, last, last)]
        entries += [(-weight, first, last), (-weight, last, first)]
        pulls[last] += piece.sense
        pulls[first] -= piece.sense
    weights, rows, columns = zip(*entries, strict=True)
    solution = spsolve(coo_array((weights, (rows, columns))).tocsc(), pulls)
    return dict(zip(index, map(float, solution), strict=True))

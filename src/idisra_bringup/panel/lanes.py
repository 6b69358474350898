"""Gives each run of straight-through track a level, in the order in which they lie side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import shapely
from scipy.optimize import linprog
from scipy.sparse import coo_array

from idisra_bringup.panel.chainage import Piece, east_north_m
from idisra_core.line.model import UP, Line

_SAMPLE_M = 25.0
_CLEARANCE_M = 15.0
_LONGEST_CROSSOVER_M = 300.0
_JOINED_PULL = 30.0
_CROSSING_COST = 1e4


@dataclass(eq=False)
class Strand:
    """Pieces that follow each other through joints and the straight legs of switches, rightward."""

    line: Line
    pieces: list[Piece]

    @cached_property
    def nodes(self) -> list[str]:
        ends = [piece.nodes[:: piece.sense] for piece in self.pieces]
        return [ends[0][0], *(right for _, right in ends)]

    @cached_property
    def samples(self) -> np.ndarray:
        """Chainage, east and north."""
        rows = []
        for piece in self.pieces:
            count = 2 + int((piece.to_m - piece.from_m) / _SAMPLE_M)
            for offset_m in np.linspace(piece.from_m, piece.to_m, count)[:: piece.sense]:
                place = east_north_m(self.line, piece.track, offset_m)
                rows.append((piece.chainage_m(offset_m), *place))
        return np.array(rows)

    @cached_property
    def extent_m(self) -> tuple[float, float]:
        return float(self.samples[:, 0].min()), float(self.samples[:, 0].max())

    @cached_property
    def shape(self) -> shapely.LineString:
        return shapely.LineString(self.samples[:, 1:])


def node_levels(
    line: Line, pieces: Mapping[str, Piece]
) -> tuple[dict[str, float], dict[str, float]]:
    """The level of each node, and of each track that is not part of a crossover."""
    strands = _strands(line, pieces)
    hosts = {node: it for it in strands for node in it.nodes[1:-1]}
    used = {it.track for it in line.signals.values()}
    used |= {span.track for it in line.platforms.values() for span in it.spans}

    def is_short(strand: Strand) -> bool:
        low_m, high_m = strand.extent_m
        is_bare = used.isdisjoint(piece.track for piece in strand.pieces)
        return is_bare and high_m - low_m < _LONGEST_CROSSOVER_M

    def is_crossover(strand: Strand) -> bool:
        first, last = hosts.get(strand.nodes[0]), hosts.get(strand.nodes[-1])
        if not first or not last or first is last:
            return False
        return is_short(strand) and not is_short(first) and not is_short(last)

    crossovers = [it for it in strands if is_crossover(it)]
    level_of = _levels([it for it in strands if it not in crossovers])
    nodes = {node: level for it, level in level_of.items() for node in (it.nodes[0], it.nodes[-1])}
    nodes.update({node: level for it, level in level_of.items() for node in it.nodes[1:-1]})
    for strand in crossovers:
        ends = (nodes[strand.nodes[0]], nodes[strand.nodes[-1]])
        for node, level in zip(strand.nodes, np.linspace(*ends, len(strand.nodes)), strict=True):
            if node not in hosts or hosts[node] in crossovers or node not in nodes:
                nodes[node] = float(level)
    return nodes, {piece.track: level for it, level in level_of.items() for piece in it.pieces}


def _strands(line: Line, pieces: Mapping[str, Piece]) -> list[Strand]:
    following: dict[str, str] = {}
    followers: set[str] = set()
    for connection in line.connections.values():
        for path in connection.paths:
            ends = [end for end in path if end.track in pieces]
            if len(ends) < 2 or any(connection.id not in pieces[it.track].nodes for it in ends):
                continue
            right, left = sorted(ends, key=lambda end: end.direction * pieces[end.track].sense)
            is_through = all(
                end.direction * pieces[end.track].sense == way
                for end, way in ((left, UP), (right, -UP))
            )
            if is_through and left.track not in following and right.track not in followers:
                following[left.track] = right.track
                followers.add(right.track)
    strands, left_over = [], dict(pieces)
    # Those that follow another come last, so only a ring starts in its middle.
    for track in sorted(pieces, key=followers.__contains__):
        chain = []
        name: str | None = track
        while name and name in left_over:
            chain.append(left_over.pop(name))
            name = following.get(name)
        if chain:
            strands.append(Strand(line, chain))
    return strands


def _leftness(strand: Strand, other: Strand, low_m: float, high_m: float) -> float:
    """Positive if `other` lies to the left of `strand`, and so above it."""
    at_m = np.linspace(low_m, high_m, 7)[1:-1]
    nearest = np.abs(other.samples[:, :1] - at_m).argmin(axis=0)
    theirs = other.samples[nearest, 1:]
    along_m = shapely.line_locate_point(strand.shape, shapely.points(theirs))
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(strand.shape, it))
        for it in (np.maximum(along_m - 5.0, 0.0), along_m + 5.0)
    )
    forward, aside = ahead - behind, theirs - (ahead + behind) / 2
    cross = forward[:, 0] * aside[:, 1] - forward[:, 1] * aside[:, 0]
    return float(np.sum(cross / (1.0 + np.hypot(*aside.T))))


def _levels(strands: Sequence[Strand]) -> dict[Strand, float]:
    pairs = []
    for (a, first), (b, second) in combinations(enumerate(strands), 2):
        low_m = max(first.extent_m[0], second.extent_m[0])
        high_m = min(first.extent_m[1], second.extent_m[1])
        if high_m - low_m > -_CLEARANCE_M:
            pull = 1.0 + _JOINED_PULL * (not set(first.nodes).isdisjoint(second.nodes))
            is_below = _leftness(first, second, low_m, high_m) > 0
            pairs.append((a, b, pull) if is_below else (b, a, pull))
    levels = _packed(len(strands), pairs)
    if any(levels[below] >= levels[above] for below, above, _ in pairs):
        # Where tracks cross, no order is right all along. The one that was found is made strict.
        pairs = [
            (a, b, pull) if (levels[a], a) < (levels[b], b) else (b, a, pull)
            for a, b, pull in pairs
        ]
        levels = _packed(len(strands), pairs)
    ranks = {level: float(rank) for rank, level in enumerate(sorted(set(levels)))}
    return {strand: ranks[level] for strand, level in zip(strands, levels, strict=True)}


def _packed(count: int, pairs: Sequence[tuple[int, int, float]]) -> list[int]:
    """A linear programme puts each pair, (below, above, pull), as close as their order allows."""
    if not pairs:
        return [0] * count
    costs, entries = [0.0] * count + [_CROSSING_COST] * len(pairs), []
    for row, (below, above, pull) in enumerate(pairs):
        costs[above] += pull
        costs[below] -= pull
        entries += [(1.0, row, below), (-1.0, row, above), (-1.0, row, count + row)]
    values, rows, columns = zip(*entries, strict=True)
    constraints = coo_array((values, (rows, columns)))
    solution = linprog(costs, constraints, -np.ones(len(pairs)), bounds=(0, count)).x
    return [round(level) for level in solution[:count]]

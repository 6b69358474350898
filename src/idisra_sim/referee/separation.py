"""No two trains touch, and none is foul of another at a switch or crossing."""

from collections.abc import Iterator
from itertools import combinations

from idisra_core.line.model import UP, Connection, ConnectionKind, End, Line, Span
from idisra_sim.body import Body
from idisra_sim.geometry import LatLon, Stretches, distance_m
from idisra_sim.referee.findings import Findings, was_too_close
from idisra_sim.world import World

CLEARANCE_M = 3.0
"""Vehicles on tracks whose centres are nearer than this would touch."""
RUNAWAY_NOTICE_S = 10.0

_LONGEST_FOULING_M = 300

_Gap = tuple[str, End, End]
"""The narrow space between two legs of a connection."""


class Separation:
    def __init__(self, world: World, findings: Findings) -> None:
        self._world = world
        self._findings = findings
        self._fouling = Stretches(
            piece
            for connection in world.line.connections.values()
            for piece in _fouling_pieces(world.line, connection)
        )
        self._rolled_back_s: dict[str, float] = {}

    def check(self) -> None:
        on_track: dict[str, list[tuple[float, float, int]]] = {}
        in_gap: dict[_Gap, list[tuple[End, Body]]] = {}
        bodies = self._world.bodies
        for index, body in enumerate(bodies):
            if body.parted_from and body.moved_m < 0.0:
                self._rolled_back_s[body.name] = self._world.time_s
            for track, low_m, high_m in body.spans:
                on_track.setdefault(track, []).append((low_m, high_m, index))
                for _, _, (gap, leg) in self._fouling.within(track, low_m, high_m):
                    in_gap.setdefault(gap, []).append((leg, body))
        for track, pieces in on_track.items():
            pieces.sort()
            reach_m, last = -1.0, 0
            for low_m, high_m, index in pieces:
                if low_m < reach_m:
                    self._meet("collision", bodies[last], bodies[index], f"on track {track}")
                if high_m > reach_m:
                    reach_m, last = high_m, index
        for gap, there in in_gap.items():
            for (leg, body), (other_leg, other) in combinations(there, 2):
                if leg != other_leg:
                    self._meet("fouling", body, other, f"at {gap[0]}")

    def _meet(self, rule: str, one: Body, other: Body, where: str) -> None:
        if (one.parted_from or one) is (other.parted_from or other):
            return
        excused = self._was_run_into(one, other) or self._was_run_into(other, one)
        first, second = sorted((one.name, other.name))
        self._findings.hazard(rule, first, second, f"meets {second} {where}", excused=excused)

    def _was_run_into(self, train: Body, wagons: Body) -> bool:
        """Wagons that roll back are a hazard that appears anew until they stand."""
        rolled_s = self._rolled_back_s.get(wagons.name)
        return rolled_s is not None and was_too_close(
            train, rolled_s + RUNAWAY_NOTICE_S, train.front_m
        )


def _fouling_pieces(line: Line, connection: Connection) -> Iterator[tuple[Span, tuple[_Gap, End]]]:
    """The track on which each two legs that no path joins are too near each other."""
    joined = {frozenset(path) for path in connection.paths}
    for pair in combinations(connection.ends, 2):
        if frozenset(pair) in joined:
            continue
        ways = [_way_out(line, end) for end in pair]
        fouling_m = 0.0
        for out_m, (one, other) in enumerate(zip(*(_points(line, w) for w in ways), strict=False)):
            if distance_m(one, other) >= CLEARANCE_M:
                break
            fouling_m = float(out_m)
        for end, way in zip(pair, ways, strict=True):
            left_m = fouling_m
            for span in way:
                if left_m > 0.0:
                    to_m = span.from_m + span.direction * min(left_m, span.length_m)
                    yield span._replace(to_m=to_m), ((connection.id, *pair), end)
                left_m -= span.length_m


def _way_out(line: Line, end: End) -> list[Span]:
    """The track from a connection's leg outward, over joints, up to the next junction."""
    way: list[Span] = []
    track, direction = end.track, -end.direction
    while True:
        length_m = line.tracks[track].length_m
        way.append(Span(track, 0.0, length_m) if direction == UP else Span(track, length_m, 0.0))
        moves = line.moves(End(track, direction))
        if (
            not moves
            or line.connections[moves[0].connection].kind is not ConnectionKind.JOINT
            or sum(span.length_m for span in way) >= _LONGEST_FOULING_M
        ):
            return way
        track, direction = moves[0].track, moves[0].direction


def _points(line: Line, way: list[Span]) -> Iterator[LatLon]:
    """One for each metre."""
    out_m, passed_m = 0, 0.0
    for span in way:
        while out_m - passed_m <= span.length_m and out_m <= _LONGEST_FOULING_M:
            yield line.tracks[span.track].lat_lon(span.from_m + span.direction * (out_m - passed_m))
            out_m += 1
        passed_m += span.length_m

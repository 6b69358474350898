"""Fouling zones: the track on which a train is in the way of movements over a connection."""

from typing import NamedTuple

import numpy as np

from idisra_core.layout._network import Network, Run
from idisra_core.layout._shape import Points, Shapes, distances_m
from idisra_core.line.model import Connection, End

CLEARANCE_M = 3.5
"""Between track centres, at the fouling point."""
MARGIN_M = 5.0
"""The least that a zone reaches along any leg, the toe included."""
LONGEST_ZONE_M = 300.0
"""Legs that have not parted by now are parallel tracks that were drawn too close together."""
_USUAL_ZONE_M = 100.0
_STEP_M = 1.0


class Zone(NamedTuple):
    """A part of a connection's fouling zone. The run leads away from the connection."""

    connection: Connection
    leg: End
    run: Run


def fouling_zones(network: Network, shapes: Shapes) -> list[Zone]:
    return [
        Zone(connection, leg, run)
        for connection in network.nodes
        for leg in connection.ends
        for run in _foul_runs(network, shapes, connection, leg)
    ]


def _foul_runs(network: Network, shapes: Shapes, connection: Connection, leg: End) -> list[Run]:
    joined = {leg, *(step.far for step in network.onward(leg))}
    rivals = [network.inward(end) for end in connection.ends if end not in joined]
    if not rivals:
        return list(network.within(network.inward(leg), MARGIN_M))
    for reach_m in (_USUAL_ZONE_M, LONGEST_ZONE_M):
        outlines = [
            shapes.outline(run)
            for rival in rivals
            for run in network.within(rival, reach_m + 2 * CLEARANCE_M)
        ]
        starts = np.concatenate([outline[:-1] for outline in outlines])
        ends = np.concatenate([outline[1:] for outline in outlines])
        runs, parted = _until_clear(network, shapes, leg, (starts, ends), reach_m)
        if parted:
            break
    return runs


def _until_clear(
    network: Network, shapes: Shapes, leg: End, rivals: tuple[Points, Points], reach_m: float
) -> tuple[list[Run], bool]:
    """Follow a leg, through any further connections, until it has parted from the other legs."""
    runs, parted = [], True
    nearest_m: dict[End, float] = {}
    waiting = [(network.inward(leg), 0.0)]
    while waiting:
        whole, gone_m = waiting.pop()
        run = whole.first(reach_m - gone_m)
        along_m = np.append(np.arange(0.0, run.length_m, _STEP_M), run.length_m)
        points = shapes.at(run.stretch, run.from_m + run.direction * along_m)
        clear = (distances_m(points, *rivals) >= CLEARANCE_M) & (gone_m + along_m >= MARGIN_M)
        if clear.any():
            runs.append(run.first(float(along_m[clear.argmax()])))
            continue
        runs.append(run)
        gone_m += whole.length_m
        if gone_m >= reach_m:
            parted = False
        elif gone_m < nearest_m.get(run.end, reach_m):
            nearest_m[run.end] = gone_m
            waiting += [(step.onward, gone_m) for step in network.onward(run.end)]
    return runs, parted

"""Draws a network that has lengths and connections but no geometry, keeping every length.

A track that is longer than the room between its ends takes up the rest in curves.
"""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq, linprog
from scipy.sparse import coo_array, eye_array, hstack

from idisra_core.line._importers.lanes import Lanes, Plan, Profile
from idisra_core.line.model import DOWN, UP, End

EastNorth = tuple[float, float]

_WEAVE_M = 1.5
"""How far a track may stray from its lane where it has neighbours on both sides."""
_SLACK_SHARES = (0.01, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 1.36)
_SHORTEST_CURVE_M = 40.0
_POINTS_PER_CURVE = 12


def draw(plan: Plan) -> dict[str, list[EastNorth]]:
    """Each track's points. Only one that is too short to reach its lane comes out longer."""
    lanes = Lanes(plan)
    profiles = lanes.profiles()
    steps_m = {track: _east_steps_m(profile) for track, profile in profiles.items()}
    east_m = _spread(lanes, {track: sum(steps) for track, steps in steps_m.items()})
    drawn: dict[str, list[EastNorth]] = {}
    for track, profile in profiles.items():
        start_m, end_m = (east_m[lanes.node_of[End(track, side)]] for side in (DOWN, UP))
        shares = np.cumsum([0.0, *steps_m[track]]) / sum(steps_m[track])
        north_m = np.array([north for _, north in profile])
        side = lanes.free_side(track)
        shape = _lengthened(shares, north_m, end_m - start_m, plan.lengths_m[track], side)
        drawn[track] = [(start_m + east, north) for east, north in shape.tolist()]
    return drawn


def _east_steps_m(profile: Profile) -> list[float]:
    steps = ((b[0] - a[0], b[1] - a[1]) for a, b in pairwise(profile))
    return [math.sqrt(max(along**2 - north**2, 1e-6)) for along, north in steps]


def _spread(lanes: Lanes, reach_m: Mapping[str, float]) -> list[float]:
    """Place the nodes as far apart as the tracks allow, and share out the slack by length."""
    rows = np.repeat(np.arange(len(reach_m)), 2)
    columns = [lanes.node_of[End(track, side)] for track in reach_m for side in (DOWN, UP)]
    signs = [side * lanes.eastward[track] for track in reach_m for side in (DOWN, UP)]
    extent = coo_array((signs, (rows, columns)), shape=(len(reach_m), max(columns) + 1))
    limits_m = np.array(list(reach_m.values()))
    tracks, nodes = extent.shape
    # A track's slack is made of slices that cost ever more, which keeps the problem linear.
    slices = [(0.0, share * limit_m) for share in _SLACK_SHARES for limit_m in limits_m]
    solution = linprog(
        np.concatenate((np.zeros(nodes), np.repeat(4.0 ** np.arange(len(_SLACK_SHARES)), tracks))),
        A_eq=hstack([extent, *[eye_array(tracks)] * len(_SLACK_SHARES)]),
        b_eq=limits_m,
        bounds=[(0, 0) if n in lanes.seed_nodes else (None, None) for n in range(nodes)] + slices,
    )
    return [float(east_m) for east_m in solution.x[:nodes]]


def _lengthened(
    shares: NDArray[np.float64],
    north_m: NDArray[np.float64],
    east_m: float,
    length_m: float,
    side: int,
) -> NDArray[np.float64]:
    """Bend a track until it has its length: in one curve to a free side, or else in many."""

    def shape(curves: int, depth_m: float) -> NDArray[np.float64]:
        at = np.union1d(shares, np.linspace(0.0, 1.0, curves * _POINTS_PER_CURVE + 1))
        bend_m = (side or 1) * depth_m * np.sin(np.pi * curves * at) ** 2
        return np.column_stack((at * east_m, np.interp(at, shares, north_m) + bend_m))

    def excess_m(depth_m: float, curves: int) -> float:
        return float(np.hypot(*np.diff(shape(curves, depth_m), axis=0).T).sum()) - length_m

    if excess_m(0.0, 0) > -0.002:
        return np.column_stack((shares * east_m, north_m))
    curves = 1
    while (
        not side
        and length_m > (curves + 1) * _SHORTEST_CURVE_M
        and excess_m(_WEAVE_M, curves) < 0.0
    ):
        curves += 1 + curves // 4
    return shape(curves, brentq(excess_m, 0.0, 2.0 * length_m, args=(curves,)))

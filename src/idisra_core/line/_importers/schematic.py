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
_SLACK_SLICES = ((0.45, 1.0), (0.25, 3.0), (1.3, 30.0))
"""Shares of a track's length that can go into curves, and what a metre of each costs."""
_SHORTEST_CURVE_M = 100.0
_MAX_CURVES = 50
_POINTS_PER_CURVE = 24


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
    """Place the nodes as far apart as the tracks allow, with the slack in long, outer ones."""
    rows = np.repeat(np.arange(len(reach_m)), 2)
    columns = [lanes.node_of[End(track, side)] for track in reach_m for side in (DOWN, UP)]
    signs = [side * lanes.eastward[track] for track in reach_m for side in (DOWN, UP)]
    extent = coo_array((signs, (rows, columns)), shape=(len(reach_m), max(columns) + 1))
    limits_m = np.array(list(reach_m.values()))
    tracks, nodes = extent.shape
    crowding = np.array([1.0 if lanes.free_side(track) else 3.0 for track in reach_m])
    costs = [cost * crowding / np.sqrt(limits_m + 1.0) for _, cost in _SLACK_SLICES]
    slices = [(0.0, share * limit_m) for share, _ in _SLACK_SLICES for limit_m in limits_m]
    solution = linprog(
        np.concatenate((np.zeros(nodes), *costs)),
        A_eq=hstack([extent, *[eye_array(tracks)] * len(_SLACK_SLICES)]),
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
    """Bend a track to its length: within its lane if it must and can, else in one curve."""

    def shape(curves: int, depth_m: float) -> NDArray[np.float64]:
        at = np.union1d(shares, np.linspace(0.0, 1.0, curves * _POINTS_PER_CURVE + 1))
        bend_m = (side or -1) * depth_m * np.sin(np.pi * curves * at) ** 2
        return np.column_stack((at * east_m, np.interp(at, shares, north_m) + bend_m))

    def excess_m(depth_m: float, curves: int) -> float:
        return float(np.hypot(*np.diff(shape(curves, depth_m), axis=0).T).sum()) - length_m

    if excess_m(0.0, 0) > -0.002:
        return np.column_stack((shares * east_m, north_m))
    gentle = range(1, 1 if side else min(int(length_m / _SHORTEST_CURVE_M), _MAX_CURVES) + 1)
    curves = next((n for n in gentle if excess_m(_WEAVE_M, n) >= 0.0), 1)
    return shape(curves, brentq(excess_m, 0.0, 2.0 * length_m, args=(curves,)))

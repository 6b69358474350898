"""Awkward made lines, and the rules that every layout must keep, checked from the geometry."""

from collections import defaultdict
from itertools import pairwise, product
from random import Random

import numpy as np
from pyproj import Transformer
from scipy.spatial import cKDTree

from idisra_core.line.model import End
from lines import SPACING_M, Sketch

TOUCHING_M = 3.4


def lanes(count, length_m, crossovers, signals):
    """Parallel lanes, cut into tracks `<lane>_<from_m>`.

    A crossover is (lane, at_m, other lane, at_m), from west to east, and its track is `xN`.
    A signal is (id, lane or crossover, at_m, direction).
    """
    sketch = Sketch("lanes")
    cuts = {lane: [0, length_m] for lane in range(count)}
    for lane, at_m, other, other_m in crossovers:
        cuts[lane].append(at_m)
        cuts[other].append(other_m)
    before = {}
    for lane, places_m in cuts.items():
        for from_m, to_m in pairwise(sorted(places_m)):
            north = lane * SPACING_M
            sketch.track(f"t{lane}_{from_m}", (from_m, north), (to_m, north))
            before[lane, to_m] = f"t{lane}_{from_m}"
    for n, (lane, at_m, other, other_m) in enumerate(crossovers):
        sketch.track(f"x{n}", (at_m, lane * SPACING_M), (other_m, other * SPACING_M), speed_kmh=40)
        sketch.switch(f"F{n}", f"{before[lane, at_m]}.end", f"t{lane}_{at_m}.start", f"x{n}.start")
        toe = f"t{other}_{other_m}.start"
        sketch.switch(f"T{n}", toe, f"{before[other, other_m]}.end", f"x{n}.end")
    for id, lane, at_m, direction in signals:
        if isinstance(lane, str):
            sketch.signal(id, lane, at_m, direction)
        else:
            from_m = max(cut_m for cut_m in cuts[lane] if cut_m <= at_m and cut_m < length_m)
            sketch.signal(id, f"t{lane}_{from_m}", at_m - from_m, direction)
    sketch.station("s", "t0_0", 0)
    return sketch


def random_line(seed):
    """Crossovers hard by each other, and signals anywhere: on points and inside fouling zones."""
    random = Random(seed)
    count, at_m = random.choice([2, 2, 3]), random.choice([30, 400])
    crossovers = []
    for _ in range(random.randint(1, 6)):
        lane = random.randrange(count)
        other = random.choice([n for n in (lane - 1, lane + 1) if 0 <= n < count])
        end_m = at_m + random.choice([30, 60, 110])
        crossovers.append((lane, at_m, other, end_m))
        at_m = end_m + random.choice([2, 8, 40, 300, 700])
    length_m = at_m + 400
    places = set()
    for _ in range(random.randint(1, 16)):
        near_m = random.choice(random.choice(crossovers)[1::2])
        at_m = near_m + random.choice([0, 3, 20, 100, 250]) * random.choice([-1, 1])
        lane = random.randrange(count)
        places.add((lane, min(max(at_m, 0), length_m), random.choice(["up", "down"])))
    signals = [(f"S{n}", *place) for n, place in enumerate(sorted(places))]
    signals += [("X", "x0", 15, random.choice(["up", "down"]))][: random.randrange(2)]
    sketch = lanes(count, length_m, crossovers, signals)
    sketch.data["buffer_stops"] = ["t0_0.start"][: random.randrange(2)]
    return sketch.line()


def check_layout(line, layout):
    _check_tiling(line, layout)
    pieces = defaultdict(list)
    for section in layout.sections.values():
        for track, low_m, high_m in section.spans:
            pieces[track].append((low_m, high_m, section.id))
    for route in layout.routes.values():
        _check_course(line, layout, route)
        _check_locks(layout, route, pieces)
    for address, others in layout.neighbours.items():
        assert all(address in layout.neighbours[other] for other in others)


def foul_routes(line, layout):
    """Pairs of routes that share no section, although trains on them could touch side by side."""
    project = Transformer.from_crs(4326, 4978).transform
    places, sideways = [], []
    for track in line.tracks.values():
        for offset_m in np.arange(0.5, track.length_m, 1.0):
            places.append((track.id, offset_m))
            sideways.append((*track.lat_lon(offset_m), *track.lat_lon(offset_m + 0.1)))
    lat, lon, next_lat, next_lon = np.array(sideways).T
    points = np.array(project(lat, lon, 0 * lat)).T
    along = (np.array(project(next_lat, next_lon, 0 * lat)).T - points) / 0.1
    one, other = cKDTree(points).query_pairs(TOUCHING_M, output_type="ndarray").T
    abreast = abs(((points[one] - points[other]) * along[one]).sum(axis=1)) < 0.6
    running = defaultdict(list)
    for route in layout.routes.values():
        for span in route.spans:
            running[span.track].append((*sorted(span[1:]), route))
    groups = {
        tuple(
            frozenset(route for low_m, high_m, route in running[track] if low_m < at_m < high_m)
            for track, at_m in (places[i], places[j])
        )
        for i, j in zip(one[abreast], other[abreast], strict=True)
        if places[i][0] != places[j][0] and not _end_to_end(line, places[i], places[j])
    }
    return {
        (route.id, rival.id)
        for group in groups
        for route, rival in product(*group)
        if not share_a_section(route, rival)
    }


def share_a_section(route, other):
    return not {use.section for use in route.sections}.isdisjoint(u.section for u in other.sections)


def _end_to_end(line, one, other):
    ends = [End(one[0], 1 if one[1] > line.tracks[one[0]].length_m / 2 else -1)]
    return any(move.track == other[0] for end in ends for move in line.moves(end))


def _check_tiling(line, layout):
    cuts = defaultdict(list)
    for section in layout.sections.values():
        assert section.id in layout.sections_of[section.owner]
        for span in section.spans:
            cuts[span.track].append(span[1:])
    for track in line.tracks.values():
        edges = [(0.0, 0.0), *sorted(cuts[track.id]), (track.length_m, 0.0)]
        assert all(abs(a[1] - b[0]) < 0.01 for a, b in pairwise(edges)), track.id
    for signal in line.signals.values():
        assert any(abs(m - signal.offset_m) < 0.01 for cut in cuts[signal.track] for m in cut)
    movable = {each.id for each in line.connections.values() if each.movable}
    assert set(layout.point_sections) == movable
    assert all(p in layout.sections[s].connections for p, s in layout.point_sections.items())


def _check_course(line, layout, route):
    assert abs(sum(span.length_m for span in route.spans) - route.length_m) < 0.01
    assert route.speed_limits[0].from_m == route.gradients[0].from_m == 0.0
    assert route.speed_limits[-1].to_m == route.length_m
    positions = {use.point: use.position for use in route.points}
    for span, after in pairwise(route.spans):
        moves = line.moves(End(span.track, span.direction))
        assert any(
            (move.track, move.direction) == (after.track, after.direction)
            and positions.get(move.connection, move.position) == move.position
            and (move.connection in positions) == line.connections[move.connection].movable
            for move in moves
        ), route.id
    following = () if isinstance(route.exit, End) else layout.routes_from[route.exit]
    assert route.following == following


def _check_locks(layout, route, pieces):
    uses = {use.section: use for use in route.sections}
    assert len(uses) == len(route.sections)
    gone_m = 0.0
    for span in route.spans:
        for low_m, high_m, section in pieces[span.track]:
            near_m, far_m = sorted(
                (at_m - span.from_m) * span.direction for at_m in (low_m, high_m)
            )
            near_m, far_m = max(near_m, 0.0), min(far_m, span.length_m)
            if far_m - near_m > 0.01:
                assert uses[section].run_over
                assert uses[section].from_m <= gone_m + near_m + 0.01
                assert uses[section].to_m >= gone_m + far_m - 0.01
        gone_m += span.length_m
    for use in route.points:
        assert use.to_m == uses[layout.point_sections[use.point]].to_m
    assert {use.to_m for use in route.flank} <= {use.to_m for use in route.sections}
    assert {use.point for use in route.flank}.isdisjoint(use.point for use in route.points)

"""Where the stretches lie, in Earth-centred metres, which are right anywhere on the globe."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idisra_core.layout._network import Network, Run, Stretch
from idisra_core.line.frame import ECCENTRICITY_SQ, EQUATOR_M

Points = NDArray[np.float64]

_SAMPLE_M = 10.0
_HEADING_OVER_M = 10.0
_PARALLEL_COSINE = 0.9


class Shapes:
    def __init__(self, network: Network) -> None:
        self._stretches = network.stretches
        self._vertices: dict[Stretch, tuple[Points, Points]] = {}
        for stretch in network.stretches:
            measures: list[float] = []
            places: list[tuple[float, float]] = []
            start_m = 0.0
            for span in stretch.spans:
                track = network.line.tracks[span.track]
                offsets_m = track.offsets_m[:: span.direction]
                measures += [start_m + abs(offset_m - span.from_m) for offset_m in offsets_m]
                places += track.points[:: span.direction]
                start_m += span.length_m
            self._vertices[stretch] = (np.array(measures), _earth_centred(np.array(places)))

    def at(self, stretch: Stretch, places_m: Any) -> Points:
        measures, points = self._vertices[stretch]
        return np.array([np.interp(places_m, measures, axis) for axis in points.T]).T

    def outline(self, run: Run) -> Points:
        measures, _ = self._vertices[run.stretch]
        low_m, high_m = sorted((run.from_m, run.to_m))
        inside = measures[measures.searchsorted(low_m, "right") : measures.searchsorted(high_m)]
        return self.at(run.stretch, np.concatenate(([low_m], inside, [high_m])))

    def heading(self, run: Run) -> Points:
        """The unit vector along which the run sets out."""
        start, ahead = self.at(run.stretch, [run.from_m, run.first(_HEADING_OVER_M).to_m])
        return _unit(ahead - start)

    def beside(self, stretch: Stretch, at_m: float, reach_m: float) -> list[tuple[Stretch, float]]:
        """The stretches that run parallel to a place, nearest first, each with how far it lies to
        the left."""
        behind, here, ahead = self.at(stretch, [at_m - _SAMPLE_M, at_m, at_m + _SAMPLE_M])
        forward, up = _unit(ahead - behind), _unit(here)
        left = up[[1, 2, 0]] * forward[[2, 0, 1]] - up[[2, 0, 1]] * forward[[1, 2, 0]]
        axis, keys, middles, headings, owners = self._samples
        window_m = reach_m + _SAMPLE_M
        near = slice(*keys.searchsorted([here[axis] - window_m, here[axis] + window_m]))
        away = middles[near] - here
        left_m = away @ left
        abreast = (abs(away @ forward) <= _SAMPLE_M) & (abs(left_m) <= reach_m)
        abreast &= abs(headings[near] @ forward) > _PARALLEL_COSINE
        found = dict(zip(owners[near][abreast].tolist(), left_m[abreast].tolist(), strict=True))
        others = [(self._stretches[i], m) for i, m in sorted(found.items())]
        return sorted((o for o in others if o[0] is not stretch), key=lambda other: abs(other[1]))

    @cached_property
    def _samples(self) -> tuple[int, Points, Points, Points, NDArray[np.int64]]:
        """Short pieces of all the track, sorted along the axis on which they spread most."""
        middles, steps, owners = [], [], []
        for index, stretch in enumerate(self._stretches):
            count = int(stretch.length_m / _SAMPLE_M) + 1
            points = self.at(stretch, np.arange(count + 1) * (stretch.length_m / count))
            middles.append((points[1:] + points[:-1]) / 2)
            steps.append(points[1:] - points[:-1])
            owners += [index] * count
        places = np.concatenate(middles)
        axis = int(np.ptp(places, axis=0).argmax())
        order = places[:, axis].argsort(kind="stable")
        headings = _unit(np.concatenate(steps))
        return axis, places[order, axis], places[order], headings[order], np.array(owners)[order]


def distances_m(points: Points, starts: Points, ends: Points) -> Points:
    """From each point to the nearest of some straight pieces."""
    pieces = ends - starts
    away = points[:, None, :] - starts
    squares = np.maximum(np.einsum("jk,jk->j", pieces, pieces), 1e-12)
    shares = (np.einsum("ijk,jk->ij", away, pieces) / squares).clip(0.0, 1.0)
    away -= shares[:, :, None] * pieces
    nearest: Points = np.sqrt(np.einsum("ijk,ijk->ij", away, away).min(axis=1))
    return nearest


def _unit(vectors: Points) -> Points:
    units: Points = vectors / np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True) + 1e-18)
    return units


def _earth_centred(degrees: Points) -> Points:
    lat, lon = np.radians(degrees).T
    normal_m = EQUATOR_M / np.sqrt(1 - ECCENTRICITY_SQ * np.sin(lat) ** 2)
    across_m = normal_m * np.cos(lat)
    up_m = normal_m * (1 - ECCENTRICITY_SQ) * np.sin(lat)
    return np.array([across_m * np.cos(lon), across_m * np.sin(lon), up_m]).T

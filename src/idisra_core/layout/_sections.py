"""Cuts the track into sections: one round each connection, and plain ones between signals."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from idisra_core.layout._fouling import Zone
from idisra_core.layout._network import EPSILON_M, Network, Run, Stretch, unused_name
from idisra_core.line.model import DOWN, UP, End, Span

_SHORTEST_PLAIN_M = 10.0
"""A shorter piece next to a connection becomes part of that connection's section."""


class Part(NamedTuple):
    section: str
    low_m: float
    high_m: float


class Tiling:
    def __init__(self, network: Network, zones: list[Zone]) -> None:
        self._network = network
        self.spans: dict[str, list[Span]] = {connection.id: [] for connection in network.nodes}
        """Of each section. A connection's section has the connection's id."""
        self.parts: dict[Stretch, list[Part]] = {}
        self.zones: dict[Stretch, list[Zone]] = defaultdict(list)
        self._fouling_m: dict[End, float] = {}
        for zone in zones:
            self.zones[zone.run.stretch].append(zone)
            self._fouling_m.setdefault(zone.leg, zone.run.length_m)
        for stretch in network.stretches:
            self.parts[stretch] = self._cut(stretch)

    def _cut(self, stretch: Stretch) -> list[Part]:
        start, finish = stretch.end(DOWN), stretch.end(UP)
        low_m, high_m = self._plain_part(stretch)
        cuts_m = [low_m]
        for at_m in [*(post.at_m for post in stretch.posts), high_m]:
            if at_m > cuts_m[-1] + EPSILON_M:
                cuts_m.append(at_m)
        cuts_m[-1] = high_m
        parts = [self._add(stretch, None, near_m, far_m) for near_m, far_m in pairwise(cuts_m)]
        if connection := self._network.connection_at.get(start):
            parts.insert(0, self._add(stretch, connection.id, 0.0, low_m))
        if connection := self._network.connection_at.get(finish):
            parts.append(self._add(stretch, connection.id, high_m, stretch.length_m))
        return parts

    def _plain_part(self, stretch: Stretch) -> tuple[float, float]:
        """What is left between the sections of the connections at each end."""
        length_m = stretch.length_m
        start_m = self._fouling_m.get(stretch.end(DOWN), 0.0)
        finish_m = self._fouling_m.get(stretch.end(UP), 0.0)
        if not stretch.posts:
            if start_m + finish_m > max(length_m - _SHORTEST_PLAIN_M, 0.0):
                meeting_m = length_m * start_m / (start_m + finish_m)
                return meeting_m, meeting_m
            return start_m, length_m - finish_m
        first_m, last_m = stretch.posts[0].at_m, length_m - stretch.posts[-1].at_m
        if start_m and start_m > first_m - _SHORTEST_PLAIN_M:
            start_m = first_m
        if finish_m and finish_m > last_m - _SHORTEST_PLAIN_M:
            return start_m, stretch.posts[-1].at_m
        return start_m, length_m - finish_m

    def _add(self, stretch: Stretch, section: str | None, low_m: float, high_m: float) -> Part:
        spans = [
            Span(span.track, *sorted((span.from_m, span.to_m)))
            for span in Run(stretch, UP, low_m, high_m).spans()
        ]
        if section is None:
            longest = max(spans or stretch.spans, key=lambda span: span.length_m)
            section = unused_name(f"{longest.track}@{longest.from_m:.0f}", self.spans)
        self.spans.setdefault(section, []).extend(spans)
        return Part(section, low_m, high_m)

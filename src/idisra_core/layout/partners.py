"""Which neighbour watches each signal: it answers its probes, and stands in for it if it fails."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

from idisra_core.channels import area_of
from idisra_core.layout.model import Layout
from idisra_core.line.model import Line


@lru_cache(maxsize=4)
def partners(line: Line, layout: Layout) -> Mapping[str, str]:
    """By address. A signal that is alone on its track has none.

    The signal at the far end of its block is preferred, and one that shares its station area.
    """
    chosen = {}
    for signal in line.signals.values():
        exits = (layout.routes[route].exit for route in layout.routes_from.get(signal.id, ()))
        ahead = {line.signals[each].address for each in exits if isinstance(each, str)}
        ranked = [
            (area_of(other) != area_of(signal.address), other not in ahead, other)
            for other in layout.neighbours[signal.address]
        ]
        if ranked:
            chosen[signal.address] = min(ranked)[-1]
    return chosen


@lru_cache(maxsize=4)
def wards(line: Line, layout: Layout) -> Mapping[str, list[str]]:
    """The signals that each signal watches."""
    watched = defaultdict(list)
    for ward, partner in partners(line, layout).items():
        watched[partner].append(ward)
    return dict(watched)

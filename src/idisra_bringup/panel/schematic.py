"""A signaller's diagram of the line or of one station area, for the page to draw."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from idisra_bringup.panel.chainage import Extent, Piece, straighten
from idisra_bringup.panel.lanes import node_levels
from idisra_core.channels import area_of
from idisra_core.line.model import Line, Span
from idisra_core.site import Site

_MARGIN_M = 200.0
_TURNOUT_WIDTH = 34.0


def whole(line: Line) -> dict[str, Extent]:
    return {track.id: (0.0, track.length_m) for track in line.tracks.values()}


def schematic(site: Site, station: str = "") -> dict[str, Any]:
    """Each track is a list of (offset, x, level). Everything else is placed by track and offset."""
    line, layout = site.line, site.layout
    pieces = straighten(line, _extents(site, station) if station else whole(line))

    def shown(spans: Iterable[Span]) -> list[Span]:
        clipped = []
        for track, *offsets_m in (span for span in spans if span.track in pieces):
            low_m = max(min(offsets_m), pieces[track].from_m)
            high_m = min(max(offsets_m), pieces[track].to_m)
            clipped += [Span(track, low_m, high_m)] if low_m <= high_m else []
        return clipped

    ids = {signal.address: signal.id for signal in line.signals.values()}
    signals = [it for it in line.signals.values() if shown([Span(it.track, *[it.offset_m] * 2)])]
    platforms = [(it, spans) for it in line.platforms.values() if (spans := shown(it.spans))]
    marks_m = defaultdict(list)
    for signal in signals:
        marks_m[signal.track].append(signal.offset_m)
    for span in (span for _, spans in platforms for span in spans):
        marks_m[span.track] += span[1:]
    nodes = {
        node: (piece.track, offset_m)
        for piece in pieces.values()
        for node, offset_m in zip(piece.nodes, (piece.from_m, piece.to_m), strict=True)
    }
    return {
        "tracks": _polylines(line, pieces, marks_m),
        "sections": [
            {"id": it.id, "owner": ids[it.owner], "spans": spans, "points": it.connections}
            for it in layout.sections.values()
            if (spans := shown(it.spans))
        ],
        "signals": [
            {
                "id": it.id,
                "name": it.name or it.id,
                "place": (it.track, it.offset_m),
                "direction": it.direction,
                "virtual": it.virtual,
                "routes": layout.routes_from.get(it.id, ()),
            }
            for it in signals
        ],
        "points": [
            {
                "id": it.id,
                "name": it.name or it.id,
                "place": nodes[it.id],
                "paths": [[end.track for end in path] for path in it.paths],
            }
            for it in line.connections.values()
            if it.movable and it.id in nodes
        ],
        "platforms": [
            {"name": it.name, "station": it.station, "spans": spans} for it, spans in platforms
        ],
        "tunnels": [span for it in line.tunnels.values() for span in shown(it.spans)],
        "crossings": [
            {"name": it.name or it.id, "place": place}
            for it in line.level_crossings.values()
            for place in it.places
            if shown([Span(*place, place.offset_m)])
        ],
        "buffer_stops": [
            (end.track, offset_m)
            for end in sorted(line.buffer_stops)
            for offset_m in [line.tracks[end.track].length_m if end.direction > 0 else 0.0]
            if shown([Span(end.track, offset_m, offset_m)])
        ],
    }


def _extents(site: Site, station: str) -> dict[str, Extent]:
    """What the area's signals work, its platforms, and a little more."""
    line, area = site.line, site.line.stations[station].address
    sections = site.layout.sections.values()
    spans = [span for it in sections if area_of(it.owner) == area for span in it.spans]
    spans += [span for it in line.platforms.values() if it.station == station for span in it.spans]
    spans += [
        Span(it.track, it.offset_m, it.offset_m)
        for it in line.signals.values()
        if area_of(it.address) == area
    ]
    offsets_m: dict[str, list[float]] = defaultdict(list)
    for span in spans:
        offsets_m[span.track] += span[1:]
    return {
        track: (
            max(min(its) - _MARGIN_M, 0.0),
            min(max(its) + _MARGIN_M, line.tracks[track].length_m),
        )
        for track, its in offsets_m.items()
    }


def _polylines(
    line: Line, pieces: dict[str, Piece], marks_m: dict[str, list[float]]
) -> dict[str, list[tuple[float, float, float]]]:
    if not pieces:
        return {}
    offsets_m = {
        track: sorted({piece.from_m, piece.to_m, *marks_m[track]})
        for track, piece in pieces.items()
    }
    # Plain line is shortened far more than a station's throat is.
    steps_m = sorted({pieces[t].chainage_m(it) for t, its in offsets_m.items() for it in its})
    gaps = (min(b - a, 8.0 * (b - a) ** 0.4) for a, b in pairwise(steps_m))
    x_of = dict(zip(steps_m, accumulate(gaps, initial=0.0), strict=True))
    levels, track_levels = node_levels(line, pieces)
    polylines = {}
    for track, piece in pieces.items():
        xs = [x_of[piece.chainage_m(offset_m)] for offset_m in offsets_m[track]]
        runs = [abs(x - xs[0]) for x in xs]
        first, last = (levels[node] for node in piece.nodes)
        bends = [(0.0, first), (runs[-1], last)]
        if (level := track_levels.get(track)) is not None:
            widths = [_TURNOUT_WIDTH * abs(end - level) ** 0.5 for end in (first, last)]
            share = min(1.0, runs[-1] / max(sum(widths), 1e-9))
            bends[1:1] = [(widths[0] * share, level), (runs[-1] - widths[1] * share, level)]
        bend_runs, bend_levels = zip(*bends, strict=True)
        at_m = np.union1d(offsets_m[track], np.interp(bend_runs, runs, offsets_m[track]))
        at_levels = np.interp(np.interp(at_m, offsets_m[track], runs), bend_runs, bend_levels)
        at_levels[[0, -1]] = first, last
        columns = (at_m, np.interp(at_m, offsets_m[track], xs), at_levels)
        polylines[track] = [tuple(row) for row in np.round(np.array(columns).T, 2).tolist()]
    return polylines

"""Completes a draft, and writes it as the text of a line file."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from idisra_core.line._importers import gaps
from idisra_core.line._importers.draft import COORDINATE_DECIMALS, Draft, DraftTrack
from idisra_core.line._importers.grouping import nearby_groups
from idisra_core.line._importers.signalling import protect
from idisra_core.line._importers.stretches import Stretches
from idisra_core.line._importers.zoning import assign_areas
from idisra_core.line._schema import VERSION
from idisra_core.line._tracks import hairpin
from idisra_core.line.model import DOWN, UP, ConnectionKind, Place, Span

_ONE_ROAD_M = 30.0
_POINTS_PER_ROW = 3
_DIRECTION_NAMES = {UP: "up", DOWN: "down", 0: None}
_PLAIN_TEXT = re.compile(r"(?!null$)\w([\w. -]*\w)?")


def finish(draft: Draft, name: str) -> str:
    stretches = Stretches(draft)
    for a, b in stretches.unconnected_crossings():
        draft.assume("Tracks cross with no connection; they are on different levels", f"{a} x {b}")
    gaps.fill_speeds(draft, stretches)
    gaps.limit_turnouts(draft)
    gaps.fill_directions(draft, stretches)
    gaps.fill_kilometres(draft, stretches)
    protect(draft, stretches)
    gaps.lay_platforms(draft, stretches)
    nodes = _nodes(draft)
    rows = [f"version: {VERSION}", f"name: {_flow(name)}"]
    rows += [f"credit: {_flow(draft.credit)}"] if draft.credit else []
    stations = {id: {"name": s.name, "lat_lon": s.position} for id, s in draft.stations.items()}
    rows += _section("stations", stations)
    for title, entries in (_connections(draft) | nodes | _structures(draft)).items():
        rows += _section(title, entries)
    if draft.buffer_stops:
        rows += ["", "buffer_stops:", *(f"  - {_flow(str(e))}" for e in sorted(draft.buffer_stops))]
    rows += ["", "tracks:"]
    for id, track in draft.tracks.items():
        rows += _track(id, track)
    return "\n".join((*rows, *_comments(draft), ""))


def _nodes(draft: Draft) -> dict[str, dict[str, Any]]:
    """The elements that become nodes, each in its area."""
    roads = {id: draft.lat_lon(place) for id, place in draft.road_crossings.items()}
    crossings = {min(group): group for group in nearby_groups(roads, _ONE_ROAD_M)}
    for id, group in crossings.items():
        if len(group) > 1:
            draft.assume("Road crossings close together share one set of barriers", id)
    positions = {("signal", id): draft.lat_lon(s.place) for id, s in draft.signals.items()}
    areas = assign_areas(draft, positions | {("crossing", id): roads[id] for id in crossings})
    return {
        "signals": {
            id: {"name": signal.name}
            | _place(signal.place)
            | {"direction": _DIRECTION_NAMES[signal.direction], "station": areas["signal", id]}
            | {"virtual": signal.virtual}
            for id, signal in draft.signals.items()
        },
        "level_crossings": {
            id: {
                "station": areas["crossing", id],
                "places": [_place(draft.road_crossings[road]) for road in group],
            }
            for id, group in crossings.items()
        },
    }


def _connections(draft: Draft) -> dict[str, dict[str, Any]]:
    sections: dict[str, dict[str, Any]] = {
        "switches": {},
        "slips": {},
        "diamonds": {},
        "joints": {},
    }
    for id, connection in draft.connections.items():
        paths = [[str(end) for end in path] for path in connection.paths]
        if connection.kind is ConnectionKind.JOINT:
            sections["joints"][id] = paths[0]
        elif hairpin(connection, lambda id: [p for p, _ in groupby(draft.tracks[id].points)]):
            draft.assume("A switch turns trains back sharply; it is kept, among the slips", id)
            sections["slips"][id] = {"name": connection.name, "paths": paths}
        elif connection.kind is ConnectionKind.SWITCH:
            reverse = [leg for _, leg in paths[1:]]
            sections["switches"][id] = {
                "name": connection.name,
                "toe": paths[0][0],
                "normal": paths[0][1],
                "reverse": reverse if len(reverse) > 1 else reverse[0],
            }
        else:
            sections[f"{connection.kind}s"][id] = {"name": connection.name, "paths": paths}
    return sections


def _structures(draft: Draft) -> dict[str, dict[str, Any]]:
    return {
        "platforms": {
            id: {
                "name": platform.name,
                "station": platform.station,
                "spans": _spans(platform.spans),
            }
            for id, platform in draft.platforms.items()
        },
        "tunnels": {
            id: {"name": name, "spans": _spans(spans)}
            for id, (name, spans) in draft.tunnels.items()
        },
    }


def _place(place: Place) -> dict[str, Any]:
    return {"track": place.track, "offset_m": round(place.offset_m, 2)}


def _spans(spans: list[Span]) -> list[dict[str, Any]]:
    return [
        {"track": s.track, "from_m": round(s.from_m, 2), "to_m": round(s.to_m, 2)} for s in spans
    ]


def _track(id: str, track: DraftTrack) -> Iterator[str]:
    top_kmh = max((speed for _, _, speed in track.speeds_kmh), default=gaps.LINE_SPEED_KMH)
    keys = {
        "name": track.name,
        "speed_kmh": round(top_kmh, 1),
        "speed_limits": [
            {"from_m": round(from_m, 2), "to_m": round(to_m, 2), "speed_kmh": round(speed_kmh, 1)}
            for from_m, to_m, speed_kmh in sorted(track.speeds_kmh)
            if speed_kmh < top_kmh and to_m - from_m > 0.02
        ],
        "gradients": [gradient._asdict() for gradient in track.gradients],
        "kilometres": track.kilometres,
        "preferred_direction": _DIRECTION_NAMES[track.preferred_direction],
        "siding": track.siding,
    }
    yield f"  {_flow(id)}:"
    yield from (f"    {key}: {_flow(value)}" for key, value in keys.items() if value)
    points = [_flow(point) for point in track.points]
    rows = (points[n : n + _POINTS_PER_ROW] for n in range(0, len(points), _POINTS_PER_ROW))
    yield "    lat_lon: [" + ",\n              ".join(", ".join(row) for row in rows) + "]"


def _section(title: str, entries: Mapping[str, Any]) -> list[str]:
    rows = [f"  {_flow(id)}: {_flow(entry)}" for id, entry in entries.items()]
    return ["", f"{title}:", *rows] if rows else []


def _flow(value: Any) -> str:
    """A value on one row. PyYAML's writer cannot set the layout or comments, and is far slower."""
    if isinstance(value, dict):
        given = ((k, v) for k, v in value.items() if v is not False and v != "")
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in given) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, float):
        return f"{value:.{COORDINATE_DECIMALS}f}".rstrip("0").rstrip(".")
    if isinstance(value, str):
        text = _printable(value)
        return text if _PLAIN_TEXT.fullmatch(text) else json.dumps(text, ensure_ascii=False)
    return json.dumps(value)


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _comments(draft: Draft) -> Iterator[str]:
    if draft.assumptions:
        yield "\n# What the import assumed, and for which objects:"
    for what, subjects in sorted(draft.assumptions.items()):
        yield f"#\n# {_printable(what)}:"
        listed = _printable(", ".join(dict.fromkeys(subjects)))
        yield from (f"#   {row}" for row in textwrap.wrap(listed, 96, break_on_hyphens=False))

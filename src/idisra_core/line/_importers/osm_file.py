"""Reads the railway's ways and nodes out of OpenStreetMap XML or PBF."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import osmium
from osmium.filter import EntityFilter, KeyFilter

from idisra_core.errors import InputError
from idisra_core.line._geodesy import LatLon

Tags = Mapping[str, str]

_OTHER_RAILWAYS = ("narrow_gauge", "light_rail", "subway", "tram", "preserved", "monorail")
_MAX_NODES = 1_000_000
_NODES_AND_WAYS = osmium.osm.NODE | osmium.osm.WAY
# An editor keeps what its user deleted in the file, and marks it in a way that osmium ignores.
_DELETED = re.compile(rb"""<(n|w)(?:ode|ay)\b(?=[^<>]*action=.delete)[^<>]*?\sid=["'](-?\d+)""")


class Way(NamedTuple):
    nodes: list[int]
    tags: Tags


@dataclass
class Extract:
    ways: dict[int, Way] = field(default_factory=dict)
    other_ways: dict[int, str] = field(default_factory=dict)
    """The kind of each railway way that is not running track."""
    positions: dict[int, LatLon] = field(default_factory=dict)
    tags: dict[int, Tags] = field(default_factory=dict)
    """Of the nodes on the ways, and of stations beside them."""


def read_extract(path: Path, content: bytes, file_format: str) -> Extract:
    try:
        return _read(path, content, file_format)
    except (
        RuntimeError,
        ValueError,
        IndexError,
        OverflowError,
        osmium.InvalidLocationError,
    ) as error:
        found = re.match(r"XML parsing error at (line \d+), column \d+: (.*)", str(error))
        place, cause = found.groups() if found else ("", str(error))
        raise InputError(path, place, f"is not valid OpenStreetMap data: {cause}") from error


def _read(path: Path, content: bytes, file_format: str) -> Extract:
    has_edits = file_format == "osm" and b"action=" in content
    deleted = {(k.decode(), int(id)) for k, id in _DELETED.findall(content if has_edits else b"")}

    def objects(entities: Any, *filters: Any) -> Iterator[Any]:
        found: Any = osmium.FileProcessor(osmium.io.FileBuffer(content, file_format), entities)
        if entities == _NODES_AND_WAYS:
            found.with_locations()
        for only in filters:
            found.with_filter(only)
        return (o for o in found if o.visible and (o.type_str(), o.id) not in deleted)

    # PBF can hold a country, so osmium finds its ways' positions. That needs sorted, positive ids,
    # which XML from an editor or from Overpass lacks.
    is_pbf = file_format == "pbf"
    extract = Extract()
    ways: dict[int, Way] = {}
    entities = _NODES_AND_WAYS if is_pbf else osmium.osm.WAY
    for way in objects(entities, EntityFilter(osmium.osm.WAY), KeyFilter("railway")):
        nodes = list(way.nodes)
        ways[way.id] = Way([node.ref for node in nodes], dict(way.tags))
        extract.positions |= {n.ref: (n.lat, n.lon) for n in nodes if n.location.valid()}
    kinds = Counter(way.tags["railway"] for way in ways.values())
    running = "rail" if kinds["rail"] else max(_OTHER_RAILWAYS, key=kinds.__getitem__)
    for id, way in sorted(ways.items()):
        if way.tags["railway"] == running and way.tags.get("area") != "yes":
            extract.ways[id] = way
        else:
            extract.other_ways[id] = way.tags["railway"]
    wanted = {node for way in extract.ways.values() for node in way.nodes}
    if not wanted:
        raise InputError(path, "", "has no way that is tagged railway=rail")
    if len(wanted) > _MAX_NODES:
        raise InputError(path, "", f"has more than the limit of {_MAX_NODES} nodes on its tracks")
    tagged = [KeyFilter("railway", "public_transport", "railway:position")] if is_pbf else []
    for node in objects(osmium.osm.NODE, *tagged):
        is_wanted = node.id in wanted or node.tags.get("railway") in ("station", "halt")
        if is_wanted and node.location.valid():
            extract.positions[node.id] = (node.lat, node.lon)
            if len(node.tags):
                extract.tags[node.id] = dict(node.tags)
    return extract

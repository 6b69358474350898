"""Tells the formats that a line can come in apart, and turns each into a line file's text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from idisra_core.errors import InputError
from idisra_core.line._importers.draft import DeclaredRoute, Draft
from idisra_core.text import decode, marked_encoding, open_bytes
from idisra_core.yaml_file import MAX_BYTES

_MAX_SOURCE_BYTES = 512 * 2**20
_HEAD_BYTES = 4096
_SUFFIX_FORMATS = {
    ".pbf": "pbf",
    ".osm": "xml",
    ".railml": "xml",
    ".xml": "xml",
    ".geojson": "json",
}
_COMPRESSED_MARKS = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"PK\x03\x04")
_DECLARATION = re.compile(r"<\?xml\s[^>]*\?>")
# A line file may be written as JSON, and a feature of a map may have a property "tracks".
_TELLING_KEY = re.compile(r"\b(features|tracks)\W?\s*:")
_ROOT = re.compile(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.DOTALL)


@dataclass(frozen=True)
class Imported:
    text: str
    """The line file."""
    assumptions: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For each thing that was assumed or repaired, the ids of the objects."""
    declared_routes: Sequence[DeclaredRoute] = ()
    """The routes that a railML file lists, to compare with those that we derive."""


def import_line(path: Path) -> Imported:
    """Import OpenStreetMap, GeoJSON or railML. A line file comes back as it is."""
    with open_bytes(path, _MAX_SOURCE_BYTES) as stream:
        size_bytes = stream.seek(0, 2)
        if not size_bytes:
            raise InputError(path, "", "is empty")
        file_format = _format(path, stream)
        if file_format == "yaml":
            if size_bytes > MAX_BYTES:
                raise InputError(path, "", f"is larger than the limit of {MAX_BYTES >> 20} MiB")
            return Imported(decode(path, stream).read())
        draft = _read(path, stream, file_format)
    if not draft.tracks:
        raise InputError(path, "", "has no track")

    from idisra_core.line._importers.finish import finish

    text = finish(draft, path.name.partition(".")[0] or "line")
    ends = draft.end_markers
    return Imported(
        text,
        {what: list(dict.fromkeys(ids)) for what, ids in sorted(draft.assumptions.items())},
        [
            r._replace(entry=ends.get(str(r.entry), r.entry), exit=ends.get(str(r.exit), r.exit))
            for r in draft.declared_routes
        ],
    )


def is_importable(path: Path) -> bool:
    """Whether the file is OpenStreetMap, GeoJSON or railML rather than YAML."""
    with open_bytes(path, _MAX_SOURCE_BYTES) as stream:
        return _format(path, stream) != "yaml"


def _format(path: Path, stream: BinaryIO) -> str:
    stream.seek(0)
    head = stream.read(_HEAD_BYTES)
    stream.seek(0)
    if head.startswith(_COMPRESSED_MARKS):
        raise InputError(path, "", "is compressed; unpack it first")
    if head[6:15] == b"OSMHeader":
        return "pbf"
    start = head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip("\ufeff \t\r\n")
    if start.startswith("<"):
        return "xml"
    key = _TELLING_KEY.search(start)
    is_yaml = path.suffix.lower() in (".yaml", ".yml") or (key and key[1] == "tracks")
    if start.startswith("{") and not is_yaml:
        return "json"
    return _SUFFIX_FORMATS.get(path.suffix.lower(), "yaml")


def _read(path: Path, stream: BinaryIO, file_format: str) -> Draft:
    # The readers load osmium, shapely and scipy, which a node that reads a line file does without.
    if file_format == "json":
        from idisra_core.line._importers.geojson import read_geojson

        return read_geojson(path, decode(path, stream).read())
    from idisra_core.line._importers.osm import read_osm

    if file_format == "pbf":
        return read_osm(path, stream.read(), "pbf")
    text = _xml_text(path, stream)
    root = next((found[1] for found in _ROOT.finditer(text) if found[1]), "")
    if root == "osm":
        return read_osm(path, text.encode(), "osm")
    if root.lower() in ("railml", "infrastructure"):
        from idisra_core.line._importers.railml import read_railml

        return read_railml(path, text)
    raise InputError(path, "", "is neither OpenStreetMap XML nor railML")


def _xml_text(path: Path, stream: BinaryIO) -> str:
    """Decoded, and without the declaration, which may be misplaced or name another encoding."""
    text = decode(path, stream).read()
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text.lstrip("\ufeff"), 1)
    if (entity := text.find("<!ENTITY")) >= 0:
        line = text.count("\n", 0, entity) + 1
        raise InputError(path, f"line {line}", "declares an XML entity, which is not allowed")
    return text

"""GeoJSON in the terms of the RailTopoModel: net elements, and net relations between their ends."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pyproj import Transformer
from pyproj.exceptions import ProjError

from idisra_core.errors import InputError
from idisra_core.line._geodesy import LatLon, distance_m
from idisra_core.line._importers import osm_tags
from idisra_core.line._importers.draft import Draft, DraftTrack, TrackPath, unused_id
from idisra_core.line._importers.grouping import linked_groups, nearby_groups
from idisra_core.line._importers.legs import Marked, connect_legs, turn_deg
from idisra_core.line._tracks import MAX_GAP_M
from idisra_core.line.model import DOWN, UP, End

_TOUCHING_M = 0.49 * MAX_GAP_M
_MAX_BRIDGED_M = 25.0
_MAX_PATHS = 32
_OTHER_GEOMETRIES = ("Point", "MultiPoint", "Polygon", "MultiPolygon", "GeometryCollection")
_ENDS = {"0": DOWN, "0.0": DOWN, "1": UP, "1.0": UP}


class _Relation(NamedTuple):
    id: str
    path: TrackPath
    navigable: bool


def read_geojson(path: Path, text: str) -> Draft:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(path, f"line {error.lineno}", f"is not valid JSON: {error.msg}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(path, "", "is nested too deeply, or has too long a number") from error
    if not isinstance(data, dict) or not isinstance(data.get("features"), list):
        raise InputError(path, "", "is not a GeoJSON FeatureCollection: it has no list of features")
    return _GeoJsonReader(path, data).read()


class _GeoJsonReader:
    def __init__(self, path: Path, data: dict[str, Any]) -> None:
        self._path = path
        self._features = data["features"]
        self._transformer = self._from_crs(_mapping(_mapping(data.get("crs")).get("properties")))
        self._draft = Draft()
        self._track_ids: dict[str, str] = {}

    def read(self) -> Draft:
        related: list[tuple[str, Mapping[str, Any]]] = []
        for number, feature in enumerate(self._features, start=1):
            if not isinstance(feature, dict):
                raise InputError(self._path, f"feature {number}", "should be an object")
            given = _mapping(feature.get("properties")).items()
            keys = {key.lower().replace("_", ""): value for key, value in given}
            ids = (keys.get("id"), feature.get("id"), f"feature_{number}")
            id = next(_text(id) for id in ids if id not in (None, ""))
            geometry = _mapping(feature.get("geometry"))
            if keys.get("netelementa") is not None or _text(keys.get("type")) == "netrelation":
                related.append((id, keys))
            elif geometry.get("type") in ("LineString", "MultiLineString"):
                self._add_track(id, geometry, keys)
            elif geometry and geometry.get("type") not in _OTHER_GEOMETRIES:
                raise self._error(
                    id, f"{_text(geometry.get('type'))[:40]!r} is not a geometry type"
                )
            else:
                self._draft.assume("A feature is neither a line nor a relation; it is left out", id)
        if related:
            self._connect([r for id, keys in related if (r := self._relation(id, keys))])
        else:
            self._connect_touching_ends()
        return self._draft

    def _from_crs(self, crs: Mapping[str, Any]) -> Transformer | None:
        name = _text(crs.get("name"))
        if not name or name.endswith(("CRS84", ":4326")):
            return None
        try:
            code = int(name.rpartition(":")[2])
            return Transformer.from_crs(f"EPSG:{code}", "EPSG:4326", always_xy=True)
        except (ProjError, ValueError) as error:
            raise InputError(self._path, "crs", f"{name[:60]!r} is not an EPSG code") from error

    def _points(self, id: str, coordinates: Any) -> list[LatLon]:
        try:
            pairs = [(float(x), float(y)) for x, y, *_ in coordinates]
        except (TypeError, ValueError, OverflowError) as error:
            raise self._error(
                id, "its coordinates should be a list of [longitude, latitude]"
            ) from error
        if self._transformer and pairs:
            pairs = [(lon, lat) for lon, lat in self._transformer.itransform(pairs)]
        for lon, lat in pairs:
            if not (abs(lat) <= 90.0 and abs(lon) <= 180.0):
                raise self._error(
                    id, f"[{lon:g}, {lat:g}] is not [longitude, latitude]; save it in WGS 84"
                )
        return [(lat, lon) for lon, lat in pairs]

    def _add_track(self, id: str, geometry: Mapping[str, Any], keys: Mapping[str, Any]) -> None:
        draft, parts = self._draft, geometry.get("coordinates")
        points: list[LatLon] = []
        for part in parts if geometry["type"] != "LineString" and type(parts) is list else [parts]:
            more = self._points(id, part)
            if points and more and distance_m(points[-1], more[0]) > _MAX_BRIDGED_M:
                raise self._error(id, "its parts do not follow one another")
            points += more
        if len(points) < 2 or (track := DraftTrack.through(points)).length_m < 0.05:
            draft.assume("A net element has no length; it is left out", id)
            return
        if id in self._track_ids:
            if draft.tracks[self._track_ids[id]].points != track.points:
                raise self._error(id, "another net element has the same id")
            draft.assume("A net element is given twice; once is kept", id)
            return
        self._track_ids[id] = unused_id(id, draft.tracks)
        draft.tracks[self._track_ids[id]] = track
        track.name = _text(keys.get("name"))
        if speed := osm_tags.speed_kmh(
            {"": _text(keys.get("maxspeed") or keys.get("speedkmh"))}, ""
        ):
            track.speeds_kmh.append((0.0, track.length_m, speed))

    def _relation(self, id: str, keys: Mapping[str, Any]) -> _Relation | None:
        draft, ends = self._draft, []
        for side in "AB":
            element, position = (
                keys.get(f"{k}{side.lower()}") for k in ("netelement", "positionon")
            )
            if element is None or _text(position) not in _ENDS:
                raise self._error(id, f"needs netelement{side}, and positionOn{side} as 0 or 1")
            if _text(element) in self._track_ids:
                ends.append(End(self._track_ids[_text(element)], _ENDS[_text(position)]))
        navigability = _text(keys.get("navigability")).lower()
        if navigability not in ("both", "none", "ab", "ba"):
            raise self._error(id, "its navigability should be both, none, AB or BA")
        if len(set(ends)) < 2:
            draft.assume("A relation's net element is not in the file; the line ends there", id)
            return None
        if distance_m(draft.point(ends[0]), draft.point(ends[1])) > _MAX_BRIDGED_M:
            draft.assume("A relation's ends lie far apart; it is left out", id)
            return None
        if navigability in ("ab", "ba"):
            draft.assume("A relation is navigable one way; it is run both ways", id)
        return _Relation(id, (min(ends), max(ends)), navigability != "none")

    def _connect(self, relations: list[_Relation]) -> None:
        """All the relations at one point, navigable or not, make one connection."""
        draft = self._draft
        ends = dict.fromkeys(end for relation in relations for end in relation.path)
        groups = linked_groups(ends, (relation.path for relation in relations))
        group_of = {end: index for index, group in enumerate(groups) for end in group}
        navigable: dict[int, list[_Relation]] = defaultdict(list)
        for relation in relations:
            if relation.navigable:
                navigable[group_of[relation.path[0]]].append(relation)
        for members in navigable.values():
            id = min(relation.id for relation in members)
            paths = sorted(
                {r.path for r in members}, key=lambda path: (turn_deg(draft, path), path)
            )
            if len(paths) > _MAX_PATHS:
                raise self._error(id, f"is one of more than {_MAX_PATHS} relations at one point")
            self._close_gaps(sorted({end for path in paths for end in path}, reverse=True))
            draft.connect(id, paths)

    def _close_gaps(self, ends: list[End]) -> None:
        """Extend tracks to a start, where there is one, as extending a start shifts the offsets."""
        draft = self._draft
        meeting = draft.point(min(ends, key=lambda end: end.direction))
        for end in ends:
            if distance_m(draft.point(end), meeting) > _TOUCHING_M:
                track = draft.tracks[end.track]
                points = (
                    [*track.points, meeting] if end.direction == UP else [meeting, *track.points]
                )
                longer = DraftTrack.through(points)
                track.points, track.offsets_m = longer.points, longer.offsets_m
                track.speeds_kmh = [(0.0, track.length_m, kmh) for _, _, kmh in track.speeds_kmh]
                draft.assume("A net element stops short of its neighbour; it is extended", end)

    def _connect_touching_ends(self) -> None:
        draft = self._draft
        ends = [End(id, direction) for id in draft.tracks for direction in (DOWN, UP)]
        for legs in nearby_groups({end: draft.point(end) for end in ends}, _TOUCHING_M):
            if len(legs) > 1:
                id = str(legs[0]).replace(".", "_")
                draft.assume("There are no net relations; ends that touch are connected", id)
                self._close_gaps(legs)
                connect_legs(draft, id, legs, Marked.NOTHING)

    def _error(self, id: str, cause: str) -> InputError:
        return InputError(self._path, f"feature {id[:60]!r}", cause)


def _mapping(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, dict) else {}


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()

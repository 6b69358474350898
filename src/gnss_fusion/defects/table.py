"""A detector's list of findings, and the same list with places, as CSV or GeoJSON."""

import json
from collections.abc import Sequence
from math import isnan, nan
from pathlib import Path
from typing import NamedTuple

from gnss_fusion.defects.placing import Rail, Spot
from idisra_core.output import atomic_csv, atomic_text
from idisra_core.tables import TIME, Column, Kind, TableOptions, open_table

RAIL = Column("rail", aliases=("side", "rail side", "schiene", "seite"), required=False)

_TIME = Column(TIME.name, Kind.TIME, TIME.aliases, may_be_empty=True)
_RAILS = {
    **dict.fromkeys(("l", "left", "left rail", "links", "gauche"), Rail.LEFT),
    **dict.fromkeys(("r", "right", "right rail", "rechts", "droite"), Rail.RIGHT),
}
_ADDED = (
    *("lat", "lon", "track", "offset_m", "bound_m"),
    *("kilometre", "track_rail", "placement", "defect_group"),
)
_FORMAT_VERSION = 1


class Finding(NamedTuple):
    cells: Sequence[str]
    """Its row, as written."""
    time_s: float
    """NaN if its cell is empty."""
    rail: Rail


class Placed(NamedTuple):
    finding: Finding
    spot: Spot
    group: int


def read_findings(path: Path, options: TableOptions) -> tuple[Sequence[str], list[Finding]]:
    """The headings and the rows. A rail that is neither left nor right is unknown."""
    with open_table(path, (_TIME, RAIL), options) as table:
        return table.headings, [
            Finding(
                row.cells,
                nan if row["time"] is None else row["time"],
                _RAILS.get((row["rail"] or "").casefold(), Rail.UNKNOWN),
            )
            for row in table
        ]


def write_csv(path: Path, headings: Sequence[str], placed: Sequence[Placed]) -> None:
    with atomic_csv(path, (*_kept(headings), *_ADDED)) as write_row:
        for each in placed:
            write_row((*each.finding.cells, *_added(each)))


def write_geojson(path: Path, headings: Sequence[str], placed: Sequence[Placed]) -> None:
    """A finding with no place is a feature with no geometry."""
    names = (*_kept(headings), *_ADDED)
    features = []
    for each in placed:
        added = _added(each)
        point = {"type": "Point", "coordinates": [added[1], added[0]]} if each.spot.track else None
        properties = dict(zip(names, (*each.finding.cells, *added), strict=True))
        features.append({"type": "Feature", "geometry": point, "properties": properties})
    collection = {"type": "FeatureCollection", "version": _FORMAT_VERSION, "features": features}
    with atomic_text(path) as stream:
        json.dump(collection, stream, ensure_ascii=False, indent=1, allow_nan=False)
        stream.write("\n")


def _kept(headings: Sequence[str]) -> list[str]:
    """The input's headings, renamed where they would hide another column."""
    kept: list[str] = []
    for heading in headings:
        name = heading
        while name in _ADDED or name in kept:
            name = f"input_{name}"
        kept.append(name)
    return kept


def _added(placed: Placed) -> tuple[object, ...]:
    spot = placed.spot
    return (
        _rounded(spot.lat, 9),
        _rounded(spot.lon, 9),
        spot.track or None,
        _rounded(spot.offset_m, 3),
        _rounded(spot.bound_m, 2),
        _rounded(spot.kilometre, 4),
        spot.rail.value or None,
        spot.placement.value,
        placed.group or None,
    )


def _rounded(value: float, digits: int) -> float | None:
    return None if isnan(value) else round(value, digits)

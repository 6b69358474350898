"""Distances and bearings on the WGS 84 ellipsoid."""

import math
from collections.abc import Sequence
from itertools import accumulate

from pyproj import Geod

LatLon = tuple[float, float]

_WGS84 = Geod(ellps="WGS84")


def offsets_m(points: Sequence[LatLon]) -> list[float]:
    """The distance of each point from the first, along the line, to the millimetre."""
    lengths = _WGS84.line_lengths([lon for _, lon in points], [lat for lat, _ in points])
    return [round(offset, 3) for offset in accumulate(lengths, initial=0.0)]


def distance_m(a: LatLon, b: LatLon) -> float:
    return float(_WGS84.inv(a[1], a[0], b[1], b[0])[2])


def bearing_deg(a: LatLon, b: LatLon) -> float:
    return float(_WGS84.inv(a[1], a[0], b[1], b[0])[0])


def from_east_north(origin: LatLon, east_m: float, north_m: float) -> LatLon:
    """The azimuthal equidistant projection: distances and bearings from the origin are true."""
    bearing = math.degrees(math.atan2(east_m, north_m))
    lon, lat, _ = _WGS84.fwd(origin[1], origin[0], bearing, math.hypot(east_m, north_m))
    return lat, lon


def to_east_north(origin: LatLon, point: LatLon) -> tuple[float, float]:
    bearing, _, distance = _WGS84.inv(origin[1], origin[0], point[1], point[0])
    return distance * math.sin(math.radians(bearing)), distance * math.cos(math.radians(bearing))


def on_sphere_m(point: LatLon) -> tuple[float, float, float]:
    """Cartesian coordinates that are good enough to tell which of several points is nearest."""
    lat, lon = math.radians(point[0]), math.radians(point[1])
    across = _WGS84.a * math.cos(lat)
    return across * math.cos(lon), across * math.sin(lon), _WGS84.a * math.sin(lat)

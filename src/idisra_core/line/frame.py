"""Metres east and north. No map projection is used, so there is no zone border to cross."""

from math import cos, radians, sin, sqrt

from idisra_core.line.model import Line

MAP_FRAME = "map"
"""The ROS frame id of `line_frame`."""

EQUATOR_M = 6_378_137.0
ECCENTRICITY_SQ = 6.69437999014e-3
_RADIAN = radians(1.0)


def metres_per_degree(lat: float) -> tuple[float, float]:
    """Of longitude and of latitude, on the WGS 84 ellipsoid."""
    flattening = 1.0 - ECCENTRICITY_SQ * sin(lat * _RADIAN) ** 2
    normal_m = EQUATOR_M * _RADIAN / sqrt(flattening)
    return normal_m * cos(lat * _RADIAN), normal_m * (1.0 - ECCENTRICITY_SQ) / flattening


def wrapped(degrees: float) -> float:
    """A longitude, or a difference of two, within half a turn."""
    return (degrees + 180.0) % 360.0 - 180.0


def east_north_m(origin: tuple[float, float], point: tuple[float, float]) -> tuple[float, float]:
    """From one latitude and longitude to another that is near it."""
    east_m, north_m = metres_per_degree((origin[0] + point[0]) / 2.0)
    return wrapped(point[1] - origin[1]) * east_m, (point[0] - origin[0]) * north_m


def displaced(origin: tuple[float, float], east_m: float, north_m: float) -> tuple[float, float]:
    """The latitude and longitude a short way from `origin`."""
    per_east_m, per_north_m = metres_per_degree(origin[0])
    return origin[0] + north_m / per_north_m, wrapped(origin[1] + east_m / per_east_m)


class LocalFrame:
    """The plane that touches the ellipsoid at an origin: x east and y north, as in REP 103."""

    def __init__(self, lat: float, lon: float) -> None:
        self.lat, self.lon = lat, lon
        self._sin, self._cos = sin(radians(lat)), cos(radians(lat))
        self._from_axis_m, self._from_equator_m = _meridian_m(lat)

    def to_xy(self, lat: float, lon: float) -> tuple[float, float]:
        from_axis_m, from_equator_m = _meridian_m(lat)
        turn = radians(lon - self.lon)
        outward_m = from_axis_m * cos(turn) - self._from_axis_m
        north_m = (from_equator_m - self._from_equator_m) * self._cos - outward_m * self._sin
        return from_axis_m * sin(turn), north_m


def line_frame(line: Line) -> LocalFrame:
    """The line's map frame, whose origin is the middle of its extent."""
    points = [track.points[end] for track in line.tracks.values() for end in (0, -1)]
    first_lon = points[0][1]
    lats = [lat for lat, _ in points]
    lons = [wrapped(lon - first_lon) for _, lon in points]
    middle_lon = wrapped(first_lon + (min(lons) + max(lons)) / 2.0)
    return LocalFrame((min(lats) + max(lats)) / 2.0, middle_lon)


def _meridian_m(lat: float) -> tuple[float, float]:
    sine = sin(radians(lat))
    normal_m = EQUATOR_M / sqrt(1.0 - ECCENTRICITY_SQ * sine * sine)
    return normal_m * cos(radians(lat)), normal_m * (1.0 - ECCENTRICITY_SQ) * sine

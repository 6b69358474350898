"""The WGS 84 Earth: its rotation, and local east-north-up frames."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROTATION_RADPS = 7.2921151467e-5
_EQUATOR_M = 6_378_137.0
_POLE_M = 6_356_752.314245
_ECCENTRICITY_SQ = 1 - (_POLE_M / _EQUATOR_M) ** 2


class Place(NamedTuple):
    """A point in Earth-centred and in geodetic coordinates."""

    ecef_m: Array
    lat_rad: float
    lon_rad: float
    height_m: float
    to_enu: Array

    @classmethod
    def at(cls, ecef_m: Array) -> "Place":
        """By Bowring's formula, which is exact to a micrometre near the ground."""
        x, y, z = ecef_m.tolist()
        axis_m = math.hypot(x, y)
        reduced = math.atan2(z * _EQUATOR_M, axis_m * _POLE_M)
        lat = math.atan2(
            z + _ECCENTRICITY_SQ / (1 - _ECCENTRICITY_SQ) * _POLE_M * math.sin(reduced) ** 3,
            axis_m - _ECCENTRICITY_SQ * _EQUATOR_M * math.cos(reduced) ** 3,
        )
        lon = math.atan2(y, x)
        sin_lat, cos_lat, sin_lon, cos_lon = (
            math.sin(lat), math.cos(lat), math.sin(lon), math.cos(lon),
        )  # fmt: skip
        surface_m = _EQUATOR_M * math.sqrt(1 - _ECCENTRICITY_SQ * sin_lat**2)
        east = (-sin_lon, cos_lon, 0.0)
        north = (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat)
        up = (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)
        height_m = axis_m * cos_lat + z * sin_lat - surface_m
        return cls(ecef_m, lat, lon, height_m, np.array((east, north, up)))

    @classmethod
    def from_degrees(cls, lat: float, lon: float, height_m: float) -> "Place":
        lat, lon = math.radians(lat), math.radians(lon)
        normal_m = _EQUATOR_M / math.sqrt(1 - _ECCENTRICITY_SQ * math.sin(lat) ** 2)
        axis_m = (normal_m + height_m) * math.cos(lat)
        z = (normal_m * (1 - _ECCENTRICITY_SQ) + height_m) * math.sin(lat)
        return cls.at(np.array((axis_m * math.cos(lon), axis_m * math.sin(lon), z)))

    def horizontal_m(self, offset_ecef_m: Array) -> float:
        """The length of an Earth-centred vector in this place's horizontal plane."""
        east_m, north_m, _ = (self.to_enu @ offset_ecef_m).tolist()
        return math.hypot(east_m, north_m)

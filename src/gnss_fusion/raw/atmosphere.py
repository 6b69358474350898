"""How much the ionosphere and the troposphere lengthen a range."""

import math

import numpy as np

from gnss_fusion.raw.earth import Array, Place
from gnss_fusion.raw.observations import LIGHT_MPS, Ionosphere

_NIGHT_DELAY_S = 5e-9
_POWERS = np.arange(4.0)[:, None]
_HUMIDITY = 0.7


def ionosphere_m(
    model: Ionosphere | None, place: Place, directions_enu: Array, gps_time_s: float
) -> Array:
    """The Klobuchar delay on L1 (IS-GPS-200, 20.3.3.5.2.5); without a model, its night value."""
    east, north, up = directions_enu.T
    elevation = np.arcsin(np.minimum(np.abs(up), 1.0)) / math.pi  # The model counts in semicircles.
    slant_m: Array = LIGHT_MPS * (1 + 16 * (0.53 - elevation) ** 3)
    if model is None:
        return slant_m * _NIGHT_DELAY_S
    reach = (0.0137 / (elevation + 0.11) - 0.022) / (np.hypot(east, north) + 1e-12)
    lat = np.minimum(np.maximum(place.lat_rad / math.pi + reach * north, -0.416), 0.416)
    lon = place.lon_rad / math.pi + reach * east / np.cos(math.pi * lat)
    magnetic_lat = lat + 0.064 * np.cos(math.pi * (lon - 1.617))
    amplitude_s, period_s = np.array((model.alpha, model.beta)) @ magnetic_lat**_POWERS
    local_s = (43_200 * lon + gps_time_s) % 86_400
    phase_sq = (2 * math.pi * (local_s - 50_400) / np.maximum(period_s, 72_000)) ** 2
    by_day = (1 + phase_sq * (phase_sq / 24 - 0.5)) * (phase_sq < 1.57**2)
    delay_m: Array = slant_m * (_NIGHT_DELAY_S + np.maximum(amplitude_s, 0) * by_day)
    return delay_m


def troposphere_m(place: Place, sin_elevation: Array) -> Array:
    """Saastamoinen's zenith delay in a standard atmosphere, mapped by Black and Eisner."""
    height_m = min(max(place.height_m, 0.0), 10_000.0)
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * height_m) ** 5.2568
    kelvin = 288.15 - 0.0065 * height_m
    vapour_hpa = 6.108 * _HUMIDITY * math.exp((17.15 * kelvin - 4684) / (kelvin - 38.45))
    gravity = 1 - 0.00266 * math.cos(2 * place.lat_rad) - 2.8e-7 * height_m
    zenith_m = 0.0022768 * pressure_hpa / gravity + 0.002277 * (1255 / kelvin + 0.05) * vapour_hpa
    delay_m: Array = 1.001 * zenith_m / np.sqrt(0.002001 + sin_elevation**2)
    return delay_m

"""The measurement model: what is left of each range at an assumed place, and how noisy it is."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import NDArray

from gnss_fusion.raw.atmosphere import ionosphere_m, troposphere_m
from gnss_fusion.raw.earth import ROTATION_RADPS, Array, Place
from gnss_fusion.raw.observations import LIGHT_MPS
from gnss_fusion.raw.sky import CLOCKS, Atmosphere, Sky

_LOWEST_SIN_ELEVATION = math.sin(math.radians(7))
_GROUND_M = 20_000.0
_NOMINAL_CN0_DBHZ = 45.0

# Standard deviations of the parts of a range's error.
# Orbits and clocks. GLONASS adds a receiver delay for each channel, and SBAS ranges are coarse.
_BROADCAST_M = np.array([2.0 if band[0] in "RS" else 0.5 for band in CLOCKS])
_ZENITH_MULTIPATH_M = 0.3
_NOMINAL_TRACKING_M = 0.3
_IONOSPHERE_SHARE = 0.2
_UNMODELLED_IONOSPHERE = 3.0  # Without coefficients, the day's delay may be this many nights'.
_SIGNAL_BIAS_M = 0.8  # Between one satellite's two frequencies, as it shows in the ionosphere.
_PAIR_NOISE_GAIN = 3.0
_BASE_DRIFT_MPS = 0.02
_BASE_DECORRELATION = 1e-5

# A tilted ionosphere moves the solution and leaves no residual: this share of the zenith delay,
# as far as it is modelled and not measured.
_TILT_SHARE = 0.5


@dataclass(frozen=True, slots=True)
class Sighting:
    """The usable satellites of a Sky, seen from one place."""

    place: Place
    indices: NDArray[np.intp]
    """Into the Sky's satellites."""
    clocks: NDArray[np.intp]
    directions_enu: Array
    residuals_m: Array
    """Measured less modelled. The receiver's clock is still in them."""
    variances_m2: Array
    rate_residuals_mps: Array
    """The same for a receiver at rest; NaN without Doppler."""
    weakness: Array
    unseen_m: float
    """How far errors that no residual shows may move the solution."""


def geometry(sky: Sky, place: Place) -> tuple[Array, Array]:
    """The distance that each signal travelled, and the Earth-centred direction of its source."""
    lines_m = sky.positions_m - place.ecef_m
    distances_m = np.sqrt(np.einsum("ij,ij->i", lines_m, lines_m))
    x, y, _ = place.ecef_m.tolist()
    earth_turn_m = sky.positions_m @ (y, -x, 0.0) * (ROTATION_RADPS / LIGHT_MPS)
    return distances_m + earth_turn_m, lines_m / distances_m[:, None]


def weakness(cn0_dbhz: Array) -> Array:
    """How many times weaker than a good signal each one is: at least 1, and 1 if it is unknown."""
    ratios: Array = np.fmax(10 ** ((_NOMINAL_CN0_DBHZ - np.maximum(cn0_dbhz, 10)) / 10), 1.0)
    return ratios


def sight(sky: Sky, place: Place) -> Sighting:
    distances_m, directions = geometry(sky, place)
    directions_enu = directions @ place.to_enu.T
    residuals_m = sky.ranges_m - distances_m
    # Far from the ground, as in the first steps of a cold start, elevations mean nothing.
    is_grounded = abs(place.height_m) < _GROUND_M
    sin_elevation = directions_enu[:, 2] if is_grounded else np.ones(len(distances_m))
    usable = sin_elevation > _LOWEST_SIN_ELEVATION
    sin_elevation = np.maximum(sin_elevation, _LOWEST_SIN_ELEVATION)
    weak = weakness(sky.cn0_dbhz)
    local_m2 = (_ZENITH_MULTIPATH_M / sin_elevation) ** 2 + _NOMINAL_TRACKING_M**2 * weak
    variances_m2, unseen_m = local_m2 + _BROADCAST_M[sky.clocks] ** 2, 0.0
    if sky.atmosphere and is_grounded:
        delays_m = ionosphere_m(sky.atmosphere.model, place, directions_enu, sky.gps_time_s)
        if sky.base:
            residuals_m -= sky.base.errors_m
            usable &= np.isfinite(residuals_m)
            unseen_m = _BASE_DECORRELATION * math.dist(place.ecef_m, sky.base.ecef_m)
            variances_m2 = 2 * local_m2 + (unseen_m + _BASE_DRIFT_MPS * sky.base.age_s) ** 2
        else:
            doubt_m = delays_m * (1.0 if sky.atmosphere.model else _UNMODELLED_IONOSPHERE)
            model_m2 = (_IONOSPHERE_SHARE * doubt_m) ** 2
            delays_m, delays_m2 = _blended(sky, sky.atmosphere, delays_m, model_m2, local_m2)
            variances_m2 = variances_m2 + delays_m2 * sky.atmosphere.band_factors**2
            unseen_m = (
                _TILT_SHARE * float(doubt_m.min() * (delays_m2 / model_m2).sum()) / len(doubt_m)
            )
        residuals_m -= delays_m * sky.atmosphere.band_factors + troposphere_m(place, sin_elevation)
    rate_residuals_mps = sky.rates_mps - np.einsum("ij,ij->i", directions, sky.velocities_mps)
    keep = usable.nonzero()[0]
    return Sighting(
        place,
        keep,
        sky.clocks[keep],
        directions_enu[keep],
        residuals_m[keep],
        variances_m2[keep],
        rate_residuals_mps[keep],
        weak[keep],
        unseen_m,
    )


def _blended(
    sky: Sky, atmosphere: Atmosphere, model_m: Array, model_m2: Array, local_m2: Array
) -> tuple[Array, Array]:
    """Move the model's delays toward the measured ones, as far as their noise deserves."""
    surplus_m = atmosphere.measured_m - model_m
    by_clock: dict[int, list[float]] = {}
    for clock, value_m in zip(sky.clocks.tolist(), surplus_m.tolist(), strict=True):
        if math.isfinite(value_m):
            by_clock.setdefault(clock, []).append(value_m)
    if not by_clock:
        return model_m, model_m2
    # What a whole system has in common is the receiver's bias between its two frequencies.
    biases_m = {clock: median(values_m) for clock, values_m in by_clock.items()}
    surplus_m -= [biases_m.get(clock, math.nan) for clock in sky.clocks.tolist()]
    measured_m2 = _SIGNAL_BIAS_M**2 + _PAIR_NOISE_GAIN**2 * local_m2 / atmosphere.samples
    credible = surplus_m**2 < 25 * (model_m2 + measured_m2)
    gains = np.where(credible, model_m2 / (model_m2 + measured_m2), 0.0)
    return model_m + gains * np.where(credible, surplus_m, 0.0), (1 - gains) * model_m2

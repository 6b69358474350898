"""The pseudorange filter's solutions as measurements for the track filter."""

from math import atan2, degrees, hypot, isfinite, sqrt

from gnss_fusion.fusion.measurement import Measurement
from gnss_fusion.raw.solution import Solution, Status


def from_solution(solution: Solution, bound_sigmas: float) -> Measurement | None:
    """Its standard deviation is raised, so that the track filter is never the surer of the two."""
    if solution.status is Status.UNKNOWN:
        return None
    (east, both, _), (_, north, _), _ = solution.covariance_enu_m2
    sigma_m = sqrt((east + north) / 2.0 + hypot((east - north) / 2.0, both))
    is_checked = isfinite(solution.bound_m)
    return Measurement(
        solution.time_s,
        solution.lat,
        solution.lon,
        max(sigma_m, solution.bound_m / bound_sigmas) if is_checked else sigma_m,
        solution.speed_mps,
        degrees(atan2(*solution.velocity_enu_mps[:2])),
        solution.status is Status.COASTING or not is_checked,
        solution.bound_m,
    )

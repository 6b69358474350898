"""Ways to tell where a vehicle was between two fixes."""

from enum import StrEnum


class Method(StrEnum):
    SMOOTHED = "smoothed"
    """The track filter, forward and back."""
    HELD = "held"
    """The last speed is held: eq. 13 of Chrzan, Ciszewski and Nowakowski."""
    EXTRAPOLATED = "extrapolated"
    """The last two speeds are extrapolated and integrated: their eq. 14 and 15."""
    LAST_FIX = "last-fix"


def run_since_m(method: Method, step_s: float, speed_mps: float, acceleration_mps2: float) -> float:
    """How far one of the simple methods takes the vehicle from its last fix."""
    if method is Method.LAST_FIX:
        return 0.0
    if method is Method.HELD:
        return speed_mps * step_s
    if speed_mps * acceleration_mps2 < 0.0:  # Braking ends in a stop, and not in a reversal.
        step_s = min(step_s, -speed_mps / acceleration_mps2)
    return (speed_mps + acceleration_mps2 * step_s / 2.0) * step_s

"""What a receiver's fixes say of each other, before any track is considered.

A receiver with inertial sensors goes on after it has lost the sky, and may call its drifted
position an RTK fix. Such fixes are in the wrong place, but the steps between them are still good.
"""

from math import hypot, inf
from typing import NamedTuple

from gnss_fusion.fusion.measurement import FIX_GAP_S, Measurement
from idisra_core.line.frame import east_north_m

_RECOVERY_SHARE = 0.3
_LONGEST_RECOVERY_S = 10.0
_HARDEST_MPS2 = 2.0
_VELOCITY_NOISE_MPS = 1.0

_Motion = tuple[float, float, float]
"""A time, and the velocity east and north."""


class Sighting(NamedTuple):
    fix: Measurement
    step_m: tuple[float, float] | None
    """East and north from the last fix, if the two belong to one smooth motion."""
    step_s: float
    drifted_s: float
    """For how long the position has been dead-reckoned, or zero if it may be believed."""


class Stream:
    def __init__(self) -> None:
        self._last: Measurement | None = None
        self._motion: _Motion = (0.0, inf, inf)
        self._smooth_motion: _Motion = (-inf, 0.0, 0.0)
        self._drifted_s = 0.0
        self._suspect_until_s = -inf

    def add(self, fix: Measurement) -> Sighting:
        """Fixes must come in order of time."""
        last, self._last = self._last, fix
        step_s = fix.time_s - last.time_s if last else FIX_GAP_S
        step_m = None
        if last and step_s <= FIX_GAP_S:
            step_m = east_north_m((last.lat, last.lon), (fix.lat, fix.lon))
            motion = (fix.time_s, step_m[0] / step_s, step_m[1] / step_s)
            noise_mps = _VELOCITY_NOISE_MPS + min(fix.sigma_m, 1.0) / step_s
            # A receiver that slides to its corrected position moves smoothly, but not as before.
            if all(_follows(it, motion, noise_mps) for it in (self._motion, self._smooth_motion)):
                self._smooth_motion = motion
            else:
                step_m = None
            self._motion = motion

        if fix.dead_reckoned:
            self._drifted_s += step_s
            recovery_s = min(_RECOVERY_SHARE * self._drifted_s, _LONGEST_RECOVERY_S)
            self._suspect_until_s = fix.time_s + recovery_s
        elif step_m is None or fix.time_s > self._suspect_until_s:
            # It has jumped, as it does when it finds the sky, or has had the time to slide back.
            self._drifted_s, self._suspect_until_s = 0.0, -inf
        return Sighting(fix, step_m, step_s, self._drifted_s)


def _follows(earlier: _Motion, later: _Motion, noise_mps: float) -> bool:
    change_mps = hypot(later[1] - earlier[1], later[2] - earlier[2])
    return change_mps <= _HARDEST_MPS2 * (later[0] - earlier[0]) + noise_mps

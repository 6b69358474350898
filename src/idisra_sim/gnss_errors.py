"""How wrong a train's GNSS receivers and its wheel sensor are.

    sky = Sky(random, Grade.PLAIN)                  # One for each train.
    front, rear = ReceiverErrors(sky), ReceiverErrors(sky)
    error = front.sample(time_s)                    # None in an outage.
    wheel = WheelErrors(random)
    speed_mps, distance_m = wheel.measure(step_s, true_speed_mps, true_step_m)

The errors are Gauss-Markov processes, so they may be sampled at any rate.
"""

from enum import StrEnum
from math import copysign, exp, hypot, inf, sqrt
from random import Random
from typing import NamedTuple

LONGEST_FAULT_S = 60.0
"""How long a jump or a ramp of any size may last for the fusion's default bound to cover it."""


class Grade(StrEnum):
    PLAIN = "plain"
    DGPS = "dgps"


class FixError(NamedTuple):
    """What to add to the true position and velocity."""

    east_m: float
    north_m: float
    east_mps: float
    north_mps: float


class _Budget(NamedTuple):
    """Standard deviations along each axis."""

    drift_m: float
    multipath_m: float
    noise_m: float


_BUDGETS = {Grade.PLAIN: _Budget(0.85, 0.5, 0.25), Grade.DGPS: _Budget(0.14, 0.15, 0.08)}
_DRIFT_TIME_S = 300.0
_MULTIPATH_TIME_S = 15.0
_SPEED_NOISE_MPS = 0.03
_SPEED_PER_MULTIPATH_HZ = 0.02


class _Wander:
    """An east and north error that forgets its past over `time_constant_s`."""

    def __init__(self, random: Random, sigma_m: float, time_constant_s: float) -> None:
        self._gauss = random.gauss
        self._sigma_m = sigma_m
        self._time_constant_s = time_constant_s
        self._time_s = -inf
        self._error_m = (0.0, 0.0)

    def at(self, time_s: float) -> tuple[float, float]:
        if time_s > self._time_s:
            kept = exp((self._time_s - time_s) / self._time_constant_s)
            fresh_m = self._sigma_m * sqrt(1.0 - kept * kept)
            east_m, north_m = self._error_m
            self._error_m = (
                self._gauss(kept * east_m, fresh_m),
                self._gauss(kept * north_m, fresh_m),
            )
            self._time_s = time_s
        return self._error_m


class Sky:
    """The slow drift from orbits, clocks and the atmosphere, which a train's receivers share."""

    def __init__(self, random: Random, grade: Grade = Grade.PLAIN) -> None:
        self.random = random
        self.grade = grade
        self.drift = _Wander(random, _BUDGETS[grade].drift_m, _DRIFT_TIME_S)


class ReceiverErrors:
    """One receiver: the sky's drift, its own multipath and noise, and the faults put on it."""

    def __init__(self, sky: Sky) -> None:
        budget = _BUDGETS[sky.grade]
        self.sigma_m = hypot(*budget)
        """What it claims along each axis. It goes on claiming this through a jump or a ramp."""
        self._gauss = sky.random.gauss
        self._drift = sky.drift
        self._multipath = _Wander(sky.random, budget.multipath_m, _MULTIPATH_TIME_S)
        self._noise_m = budget.noise_m
        self._outage_until_s = -inf
        self._fault = FixError(0.0, 0.0, 0.0, 0.0)
        self._fault_from_s = self._fault_until_s = -inf

    def outage(self, time_s: float, duration_s: float) -> None:
        """Give no fix from now on, for a while."""
        self._outage_until_s = max(self._outage_until_s, time_s + duration_s)

    def jump(self, time_s: float, duration_s: float, east_m: float, north_m: float) -> None:
        """Displace the fixes from now on, as a reflection does. It replaces any earlier fault."""
        self._fault = FixError(east_m, north_m, 0.0, 0.0)
        self._fault_from_s, self._fault_until_s = time_s, time_s + duration_s

    def ramp(self, time_s: float, duration_s: float, east_mps: float, north_mps: float) -> None:
        """Lead the fixes away with a velocity to match, as a failing satellite clock does."""
        self._fault = FixError(0.0, 0.0, east_mps, north_mps)
        self._fault_from_s, self._fault_until_s = time_s, time_s + duration_s

    def sample(self, time_s: float) -> FixError | None:
        """The error of the fix at this time, or None in an outage."""
        if time_s < self._outage_until_s:
            return None
        gauss = self._gauss
        drift_east_m, drift_north_m = self._drift.at(time_s)
        echo_east_m, echo_north_m = self._multipath.at(time_s)
        east_m = gauss(drift_east_m + echo_east_m, self._noise_m)
        north_m = gauss(drift_north_m + echo_north_m, self._noise_m)
        east_mps = gauss(_SPEED_PER_MULTIPATH_HZ * echo_east_m, _SPEED_NOISE_MPS)
        north_mps = gauss(_SPEED_PER_MULTIPATH_HZ * echo_north_m, _SPEED_NOISE_MPS)
        if self._fault_from_s <= time_s < self._fault_until_s:
            fault, age_s = self._fault, time_s - self._fault_from_s
            east_m += fault.east_m + fault.east_mps * age_s
            north_m += fault.north_m + fault.north_mps * age_s
            east_mps += fault.east_mps
            north_mps += fault.north_mps
        return FixError(east_m, north_m, east_mps, north_mps)


_SCALE_TOLERANCE = 0.01
_WHEEL_NOISE_MPS = 0.015
_CREEP_PER_MPS2 = 0.002
_SLIP_ABOVE_MPS2 = 0.4
_SLIPS_PER_S = 0.03
_SLIP_SHARE = (0.02, 0.05)
_SLIP_LIMIT_MPS = 1.0
_SLIP_LASTS_S = (1.0, 3.0)
_SLIP_PAUSE_S = 6.0


class WheelErrors:
    """A worn wheel that creeps under effort, and now and then spins or slides.

    Slide protection ends each slip within seconds. A wheel at rest reads exactly zero.
    """

    def __init__(self, random: Random) -> None:
        self._random = random
        self._scale = 1.0 + random.uniform(-_SCALE_TOLERANCE, _SCALE_TOLERANCE)
        self._distance_m = 0.0
        self._speed_mps = 0.0
        self._slip_share = 0.0
        self._slip_left_s = -_SLIP_PAUSE_S

    def measure(self, step_s: float, speed_mps: float, step_m: float) -> tuple[float, float]:
        """The speed and summed distance that it reports, after a true step of `step_m`.

        Both arguments are positive toward the active cab.
        """
        pace_mps = abs(speed_mps)
        effort_mps2 = (pace_mps - self._speed_mps) / step_s if step_s > 0.0 else 0.0
        self._speed_mps = pace_mps
        gain = self._scale + _CREEP_PER_MPS2 * min(max(effort_mps2, -2.0), 2.0)
        self._slip_left_s -= step_s
        if abs(effort_mps2) > _SLIP_ABOVE_MPS2 and pace_mps > 0.0:
            gain += copysign(self._slip(step_s, pace_mps), effort_mps2)
        self._distance_m += gain * step_m
        noise_mps = self._random.gauss(0.0, _WHEEL_NOISE_MPS * min(pace_mps, 1.0))
        return gain * speed_mps + noise_mps, self._distance_m

    def _slip(self, step_s: float, pace_mps: float) -> float:
        random = self._random
        if self._slip_left_s <= -_SLIP_PAUSE_S and random.random() < _SLIPS_PER_S * step_s:
            self._slip_left_s = random.uniform(*_SLIP_LASTS_S)
            self._slip_share = random.uniform(*_SLIP_SHARE)
        return min(self._slip_share, _SLIP_LIMIT_MPS / pace_mps) if self._slip_left_s > 0 else 0.0

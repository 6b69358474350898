"""The motion of one train along its track, as a point mass.

Forces are given as the accelerations that they cause. Traction is constant up to a share of the
top speed, and at constant power above it. The brake builds up at a steady rate, and reaches full
force after `brake_build_up_s`. Brakes and resistance oppose the motion, and hold a standing train.
"""

from dataclasses import dataclass
from math import copysign

GRAVITY_MPS2 = 9.81
ROTATING_MASS = 1.06
"""The wheels and motors add to the inertia that gravity has to move."""

_FULL_TRACTION_SHARE = 0.4
_ROLLING_RESISTANCE_MPS2 = 0.012
_AIR_RESISTANCE_PER_M = 3.0e-5


@dataclass(frozen=True)
class Performance:
    """What a train can do on level track, as in its Duty."""

    top_speed_mps: float
    acceleration_mps2: float
    braking_mps2: float
    emergency_braking_mps2: float
    brake_build_up_s: float


class Motion:
    """Set the three controls, then `step`. Speed and distance are positive toward the cab."""

    __slots__ = (
        "brake_mps2",
        "distance_m",
        "emergency_brake",
        "performance",
        "service_brake",
        "speed_mps",
        "traction",
    )

    def __init__(self, performance: Performance, speed_mps: float = 0.0) -> None:
        self.performance = performance
        self.speed_mps = speed_mps
        self.distance_m = 0.0
        self.traction = 0.0
        self.service_brake = 0.0
        self.emergency_brake = False
        self.brake_mps2 = 0.0
        """The brake's force now, which lags behind the controls."""

    def step(self, duration_s: float, gradient_permille: float = 0.0) -> float:
        """Move on under the mean gradient, uphill positive, and return the distance covered."""
        speed_mps = self.speed_mps
        brake_mps2, brake_rise_mps2 = self._build_brake(duration_s)
        push_mps2 = self._traction_mps2() - GRAVITY_MPS2 * gradient_permille / 1e3 / ROTATING_MASS
        hold_mps2 = brake_mps2 + _ROLLING_RESISTANCE_MPS2 + _AIR_RESISTANCE_PER_M * speed_mps**2
        if speed_mps == 0.0 and abs(push_mps2) <= hold_mps2:
            return 0.0
        sense = copysign(1.0, speed_mps or push_mps2)
        acceleration_mps2 = push_mps2 - sense * hold_mps2
        end_mps = speed_mps + acceleration_mps2 * duration_s
        if end_mps * sense <= 0.0:
            end_mps, moved_m = 0.0, -(speed_mps**2) / (2.0 * acceleration_mps2)
        else:
            moved_m = (speed_mps + end_mps) / 2.0 * duration_s
            if speed_mps:  # A rising brake does less early in the step than its mean would.
                moved_m += sense * brake_rise_mps2 * duration_s**2 / 12.0
        self.speed_mps = end_mps
        self.distance_m += moved_m
        return moved_m

    def _traction_mps2(self) -> float:
        if self.emergency_brake or not self.traction:
            return 0.0
        train = self.performance
        knee_mps = _FULL_TRACTION_SHARE * train.top_speed_mps
        return self.traction * train.acceleration_mps2 * knee_mps / max(self.speed_mps, knee_mps)

    def _build_brake(self, duration_s: float) -> tuple[float, float]:
        """Move the brake toward the controls; return its mean over the step, and its rise."""
        train, before_mps2 = self.performance, self.brake_mps2
        if self.emergency_brake:
            full_mps2 = wanted_mps2 = train.emergency_braking_mps2
        else:
            full_mps2, wanted_mps2 = train.braking_mps2, self.service_brake * train.braking_mps2
        if wanted_mps2 == before_mps2:
            return wanted_mps2, 0.0
        needed_s = abs(wanted_mps2 - before_mps2) / full_mps2 * train.brake_build_up_s
        if needed_s <= duration_s:
            self.brake_mps2 = wanted_mps2
        else:
            self.brake_mps2 += (wanted_mps2 - before_mps2) * duration_s / needed_s
        rise_mps2 = self.brake_mps2 - before_mps2
        return self.brake_mps2 - rise_mps2 * min(needed_s / duration_s, 1.0) / 2.0, rise_mps2

"""Braking curves in the manner of ETCS (SUBSET-026, section 3.13)."""

from bisect import bisect_right
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

from idisra_nodes.protection.profiles import GradientProfile

WARNING_S = 2.0
DRIVER_S = 4.0
CYCLE_S = 0.6
"""From one position to the next, with room for jitter."""
POSITION_TIMEOUT_S = 1.25
WATCHDOG_S = 0.5
BLIND_S = POSITION_TIMEOUT_S + WATCHDOG_S
"""The longest that a command stays in force after the last position."""
WEAKEST_MPS2 = 0.02
"""A brake with less than this to spare over the gradient cannot be said to hold the train."""
_CREEP_MPS = 1.5
"""The service brake leads the emergency brake only above this speed, so a train can creep."""


@dataclass(frozen=True, slots=True)
class TrainData:
    length_m: float
    top_speed_mps: float
    acceleration_mps2: float
    service_mps2: float
    emergency_mps2: float
    service_build_up_s: float
    emergency_build_up_s: float


class Limits(NamedTuple):
    """Where the safe front meets each limit of one target, at the present speed."""

    indication_m: float
    permitted_m: float
    warning_m: float
    service_m: float
    emergency_m: float
    deceleration_m: float


def margins_mps(limit_mps: float) -> tuple[float, float, float]:
    """How far over a speed limit the warning, the service and the emergency brake come."""
    if limit_mps <= 0:
        return 0.0, 0.0, 0.0
    over_kmh = limit_mps * 3.6 - 110
    if over_kmh <= 0:
        return 4 / 3.6, 5.5 / 3.6, 7.5 / 3.6
    share = min(over_kmh / 100, 1.0)
    return (4 + min(over_kmh / 30, 1.0)) / 3.6, (5.5 + 4.5 * share) / 3.6, (1 + share) * 7.5 / 3.6


class Deceleration:
    """One brake on one gradient profile.

    It holds the work that braking does on each kilogram up to each place. Every curve is a
    difference of two such values, so a target that moves needs nothing prepared again.
    """

    def __init__(self, gradients: GradientProfile, brake_mps2: float) -> None:
        self._rates = [max(brake_mps2 + slope, WEAKEST_MPS2) for slope in gradients.worst_mps2]
        later_m = gradients.worst_from_m[1:]
        self._starts_m = [later_m[0] - 1.0 if later_m else 0.0, *later_m]
        self._works = [0.0]
        for index, start_m in enumerate(later_m):
            length_m = start_m - self._starts_m[index]
            self._works.append(self._works[-1] + self._rates[index] * length_m)

    def place_m(self, known_m: float, known_mps: float, speed_mps: float) -> float:
        """Where the curve through a known place and speed has another speed."""
        starts, works, rates = self._starts_m, self._works, self._rates
        index = bisect_right(starts, known_m, 1) - 1
        work = works[index] + rates[index] * (known_m - starts[index])
        work += (known_mps * known_mps - speed_mps * speed_mps) / 2
        index = bisect_right(works, work, 1) - 1
        return starts[index] + (work - works[index]) / rates[index]

    def speed_mps(
        self, front_m: float, delay_s: float, target_m: float, target_mps: float
    ) -> tuple[float, float]:
        """The highest speed that meets a target when the brake acts only after a delay, and how
        much that speed falls with each metre.
        """
        starts, works, rates = self._starts_m, self._works, self._rates
        index = bisect_right(starts, target_m, 1) - 1
        budget = works[index] + rates[index] * (target_m - starts[index]) + target_mps**2 / 2
        index = bisect_right(starts, front_m, 1) - 1
        while True:
            rate = rates[index]
            spare = budget - works[index] - rate * (front_m - starts[index])
            root = sqrt((rate * delay_s) ** 2 + 2 * spare) if spare > 0 else 0.0
            if not root:
                return 0.0, 0.0
            speed_mps = root - rate * delay_s
            index += 1
            if index == len(starts) or front_m + speed_mps * delay_s <= starts[index]:
                return speed_mps, rate / root


class Curves:
    """A train's supervision limits on one gradient profile."""

    def __init__(
        self,
        train: TrainData,
        gradients: GradientProfile,
        cycle_s: float = CYCLE_S,
        blind_s: float = BLIND_S,
    ) -> None:
        self.service = Deceleration(gradients, train.service_mps2)
        self.emergency = Deceleration(gradients, train.emergency_mps2)
        self._service_delay_s = train.service_build_up_s + blind_s
        self._emergency_delay_s = train.emergency_build_up_s + cycle_s
        self._service_lead_s = max(train.service_build_up_s, blind_s - cycle_s)
        self._indication_s = max(0.8 * train.service_build_up_s, 5.0) + DRIVER_S
        self._longest_s = self._emergency_delay_s + self._service_lead_s + blind_s
        self._longest_s += DRIVER_S + self._indication_s

    def limits(
        self, target_m: float, target_mps: float, speed_mps: float, peak_mps: float
    ) -> Limits:
        """The limits for a train that averages `speed_mps`, and reaches `peak_mps`, until its
        brake acts.
        """
        _, service_over_mps, emergency_over_mps = margins_mps(target_mps)
        curve_m = self.emergency.place_m(target_m, target_mps + emergency_over_mps, peak_mps)
        emergency_m = curve_m - speed_mps * self._emergency_delay_s
        service_m = self.service.place_m(target_m, target_mps + service_over_mps, peak_mps)
        service_m -= speed_mps * self._service_delay_s
        lead_m = max(speed_mps - _CREEP_MPS, 0.0) * self._service_lead_s
        service_m = min(service_m, emergency_m - lead_m)
        permitted_m = service_m - speed_mps * DRIVER_S
        return Limits(
            permitted_m - speed_mps * self._indication_s,
            permitted_m,
            service_m - speed_mps * WARNING_S,
            service_m,
            emergency_m,
            curve_m,
        )

    def speed_mps(
        self, front_m: float, lead_s: float, target_m: float, target_mps: float
    ) -> tuple[float, float]:
        """The speed that is `lead_s` short of the service intervention, and its fall per metre."""
        _, service_over_mps, emergency_over_mps = margins_mps(target_mps)
        delay_s = self._service_delay_s + lead_s
        service = self.service.speed_mps(front_m, delay_s, target_m, target_mps + service_over_mps)
        delay_s = self._emergency_delay_s + self._service_lead_s + lead_s
        front_m -= _CREEP_MPS * self._service_lead_s
        emergency = self.emergency.speed_mps(
            front_m, delay_s, target_m, target_mps + emergency_over_mps
        )
        return min(service, emergency)

    def reach_m(self, front_m: float, speed_mps: float) -> float:
        """Where the service brake stops the train if it is called for now."""
        return self.service.place_m(front_m + speed_mps * self._service_delay_s, speed_mps, 0.0)

    def horizon_m(self, front_m: float, speed_mps: float) -> float:
        """No target beyond this place has any limit at or behind the front."""
        return self.service.place_m(front_m + speed_mps * self._longest_s, speed_mps, 0.0)

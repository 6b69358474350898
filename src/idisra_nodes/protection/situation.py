"""What protection and automatic driving both know: the duty, the authority and the position."""

from collections import deque
from itertools import pairwise
from math import inf, isfinite
from typing import NamedTuple

from idisra.msg import Duty, MovementAuthority, TrackPosition
from idisra_core.stamps import from_stamp
from idisra_nodes.protection.curves import BLIND_S, WEAKEST_MPS2, Curves, TrainData
from idisra_nodes.protection.profiles import GradientProfile, SpeedProfile, Stretch

STANDSTILL_MPS = 0.05
CLOCK_SKEW_S = 1.0
"""How far ahead of this node's clock a stamp may be."""
_FARTHEST_M = 1e9
_FASTEST_MPS = 200.0
_STEEPEST_PERMILLE = 500.0


class Fix(NamedTuple):
    """A position that passed its checks."""

    time_s: float
    run: int
    front_m: float
    bound_m: float
    speed_mps: float
    speed_bound_mps: float

    @property
    def standing(self) -> bool:
        return -STANDSTILL_MPS <= self.speed_mps <= STANDSTILL_MPS


def read_fix(position: TrackPosition, now_s: float) -> Fix | None:
    time_s, front_m, bound_m = from_stamp(position.stamp), position.run_m, position.bound_m
    speed_mps, speed_bound_mps = position.speed_mps, position.speed_bound_mps
    if (
        TrackPosition.UNKNOWN < position.status <= TrackPosition.LOCATED
        and time_s <= now_s + CLOCK_SKEW_S
        and abs(front_m) < _FARTHEST_M
        and 0 <= bound_m < _FARTHEST_M
        and abs(speed_mps) < _FASTEST_MPS
        and 0 <= speed_bound_mps < _FASTEST_MPS
    ):
        return Fix(time_s, position.run, front_m, bound_m, speed_mps, speed_bound_mps)
    return None


def read_train_data(duty: Duty) -> TrainData | None:
    rates = (duty.acceleration_mps2, duty.braking_mps2, duty.emergency_braking_mps2)
    if not (
        all(0 < rate < 10 for rate in rates)
        and 0 < duty.length_m < _FARTHEST_M
        and 0 < duty.top_speed_mps < _FASTEST_MPS
        and 0 <= duty.brake_build_up_s < 120
    ):
        return None
    return TrainData(
        duty.length_m,
        duty.top_speed_mps,
        duty.acceleration_mps2,
        # The service brake is never counted on for more than the emergency brake.
        min(duty.braking_mps2, duty.emergency_braking_mps2),
        duty.emergency_braking_mps2,
        duty.brake_build_up_s,
        duty.brake_build_up_s,
    )


class Authority:
    """A MovementAuthority, checked and with its curves. Raises ValueError for a doubtful one.

    What has not changed since the previous one is taken from it, so a renewal costs little.
    """

    def __init__(
        self, message: MovementAuthority, train: TrainData, previous: "Authority | None"
    ) -> None:
        self.train: TrainData = train
        self.run: int = message.run
        self.end_m: float = message.end_m
        self.expires_s: float = message.expires_s
        self.stop_m: float = message.stop_m
        self.platform_from_m: float = message.platform_from_m
        self.platform_to_m: float = message.platform_to_m
        self.arrival_s: float = message.arrival_s
        if not abs(self.end_m) < _FARTHEST_M or not isfinite(self.expires_s):
            raise ValueError("its end or its expiry is not a number")
        if previous and previous.train is not train:
            previous = None

        self._restrictions: list[Stretch] = [
            (each.from_m, each.to_m, each.speed_mps) for each in message.restrictions
        ]
        if previous and previous._restrictions == self._restrictions:
            self.speeds: SpeedProfile = previous.speeds
        elif all(start <= end and mps >= 0 for start, end, mps in self._restrictions):
            self.speeds = SpeedProfile(self._restrictions, train.top_speed_mps)
        else:
            raise ValueError("a speed restriction is malformed")

        self._slopes: tuple[list[float], list[float]] = (
            list(message.gradient_from_m),
            list(message.gradient_permille),
        )
        if previous and previous._slopes == self._slopes:
            self.gradients: GradientProfile = previous.gradients
            self.curves: Curves = previous.curves
            self._too_steep: list[tuple[float, float]] = previous._too_steep
        else:
            self.gradients = _gradients(*self._slopes, train.length_m)
            self.curves = Curves(train, self.gradients)
            edges = pairwise([*self.gradients.worst_from_m, inf])
            self._too_steep = [
                stretch
                for stretch, slope in zip(edges, self.gradients.worst_mps2, strict=True)
                if train.service_mps2 + slope < WEAKEST_MPS2
            ]

    def usable_end_m(self, front_m: float) -> float:
        """The end of authority, or before it the top of a descent that the brake cannot hold."""
        for from_m, to_m in self._too_steep:
            if to_m > front_m:
                return min(from_m, self.end_m)
        return self.end_m

    def targets(self, fix: Fix, horizon_m: float) -> list[tuple[float, float]]:
        """The place and speed of all that the train may have to brake for, up to the horizon."""
        end_m = self.usable_end_m(fix.front_m) if self._too_steep else self.end_m
        if end_m < horizon_m:
            return [*self.speeds.drops(fix.front_m + fix.bound_m, end_m), (end_m, 0.0)]
        return self.speeds.drops(fix.front_m + fix.bound_m, horizon_m)


def _gradients(from_m: list[float], permille: list[float], length_m: float) -> GradientProfile:
    if not (
        len(from_m) == len(permille)
        and all(map(isfinite, from_m))
        and from_m == sorted(from_m)
        and all(abs(value) < _STEEPEST_PERMILLE for value in permille)
    ):
        raise ValueError("its gradients are malformed")
    return GradientProfile(from_m, permille, length_m)


class Surge:
    """The speed that a train may still gain before a brake that is called for now takes hold.

    Only braking that has been commanded for a whole build-up time counts against the gradient.
    """

    def __init__(self, foresight_s: float = 0.0) -> None:
        self._ahead_s = foresight_s + BLIND_S
        self._weakest: deque[tuple[float, float]] = deque()
        """The rising minima of past brake commands, each with the time at which it was replaced."""
        self._brake = 1.0

    def record(self, now_s: float, lever: float) -> None:
        brake = -lever if lever < 0 else 0.0
        if brake != self._brake:
            weakest = self._weakest
            while weakest and weakest[-1][0] >= self._brake:
                weakest.pop()
            weakest.append((self._brake, now_s))
            self._brake = brake

    def gains_mps(
        self, now_s: float, lever: float, fix: Fix, authority: Authority
    ) -> tuple[float, float]:
        """The gain until the next command can act, and then while the brake builds up."""
        train, gradients, weakest = authority.train, authority.gradients, self._weakest
        build_up_s = train.service_build_up_s
        while weakest and weakest[0][1] < now_s - build_up_s:
            weakest.popleft()
        later_m = fix.front_m + fix.speed_mps * (build_up_s + self._ahead_s)
        pull_mps2 = -min(gradients.mean_mps2(fix.front_m), gradients.mean_mps2(later_m))
        if lever > 0:
            powered_mps2 = pull_mps2 + lever * train.acceleration_mps2
        else:
            held = min(-lever, self._brake, weakest[0][0] if weakest else 1.0)
            powered_mps2 = pull_mps2 = pull_mps2 - held * train.service_mps2
        return (
            powered_mps2 * BLIND_S if powered_mps2 > 0 else 0.0,
            pull_mps2 * build_up_s if pull_mps2 > 0 else 0.0,
        )

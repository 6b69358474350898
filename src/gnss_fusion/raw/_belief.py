"""All that the filter knows at one time, and how each input leads to the next such belief."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gnss_fusion.raw import _motion, _updates
from gnss_fusion.raw._motion import FORWARD, POSITION, SLIP, VELOCITY
from gnss_fusion.raw.earth import Array, Place
from gnss_fusion.raw.gps_time import gps_to_unix
from gnss_fusion.raw.sighting import Sighting, sight
from gnss_fusion.raw.sky import Sky
from gnss_fusion.raw.snapshot import FAULTED_FACTOR, Region, Snapshot, locate, major_variance
from gnss_fusion.raw.solution import Solution, Status, Vector

_IMU_VALID_S = 1.1
_FIX_VALID_S = 1.5
_HARDEST_ACCELERATION_MPS2 = 3.0
_TIGHTEST_CURVE_M = 150.0
_LONGEST_BLIND_S = 600.0
_ROUGHNESS_TIME_S = 10.0
_WRONG_LOCK_EPOCHS, _WRONG_LOCK_S = 3, 2.0
_LONGEST_SLIP_S = 10.0


class Wheel(NamedTuple):
    gps_time_s: float
    speed_mps: float


class Imu(NamedTuple):
    gps_time_s: float
    yaw_rate_radps: float
    forward_mps2: float


Input = Sky | Wheel | Imu
_NO_IMU = Imu(-math.inf, math.nan, math.nan)


class Prediction(NamedTuple):
    """How a belief followed from the one before, as the smoother needs it."""

    mean: Array
    covariance: Array
    transition: Array
    drift_m: float
    """How far the true displacement can be from the predicted one."""


@dataclass(eq=False)
class Belief:
    """Never changed once `advance` has returned it, so a late input can go back to any of them."""

    gps_time_s: float
    mean: Array
    covariance: Array
    place: Place
    lever_arm_m: Vector
    bound_m: float = math.inf
    prediction: Prediction | None = None
    region: Region | None = None
    imu: Imu = _NO_IMU
    snapshot: Snapshot | None = None
    status: Status = Status.SINGLE
    excluded: tuple[str, ...] = ()
    roughness: float = 1.0
    ranged_s: float = -math.inf
    fixed_s: float = -math.inf
    aided_s: float = -math.inf
    gripped_s: float = math.inf
    agreed_s: float = -math.inf
    unsteered_m: float = 0.0
    contradictions: int = 0

    def predicted(self, gps_time_s: float) -> "Belief":
        step_s = gps_time_s - self.gps_time_s
        later = Belief(**vars(self))
        later.gps_time_s, later.region = gps_time_s, None
        if step_s <= 0:
            later.prediction = Prediction(self.mean, self.covariance, _motion.IDENTITY, 0.0)
            return later
        if gps_time_s - self.imu.gps_time_s > _IMU_VALID_S:
            later.imu = _NO_IMU
        mean, covariance, transition = _motion.predict(
            self.mean, self.covariance, self.place.to_enu, step_s, later.imu[1:]
        )
        # The velocity's error is taken to last, so it adds up in full and not as a random walk.
        unaided_mps = _HARDEST_ACCELERATION_MPS2 * (gps_time_s - step_s / 2 - self.aided_s)
        # A wheel says nothing of a curve, and a long one is no random walk either.
        speed_mps = math.hypot(*mean[_motion.GROUND_VELOCITY].tolist())
        if math.isnan(later.imu.yaw_rate_radps):
            later.unsteered_m += speed_mps * step_s
        turned_rad = (self.unsteered_m + later.unsteered_m) / 2 / _TIGHTEST_CURVE_M
        drift_m = step_s * max(
            _radius(covariance, _motion.GROUND_VELOCITY),
            unaided_mps + speed_mps * min(turned_rad, 2),
        )
        later.mean, later.covariance, later.place = mean, covariance, Place.at(mean[POSITION])
        later.prediction = Prediction(mean, covariance, transition, drift_m)
        later.bound_m += drift_m
        return later

    def solution(self) -> Solution:
        place, bound_m = self.place, self.bound_m
        if any(self.lever_arm_m):
            ahead_m, left_m, up_m = self.lever_arm_m
            east, north = self.mean[FORWARD].tolist()
            arm_m = (ahead_m * east - left_m * north, ahead_m * north + left_m * east, up_m)
            place = Place.at(place.ecef_m - arm_m @ place.to_enu)
            # The second term is the wheel's scale, which must not stretch the arm.
            length = math.hypot(east, north)
            doubt = min(_radius(self.covariance, FORWARD) + abs(length - 1), 1 + length)
            bound_m += doubt * math.hypot(ahead_m, left_m)
        assert self.snapshot  # Every belief starts from one.
        own_m2 = place.to_enu @ self.covariance[POSITION, POSITION] @ place.to_enu.T
        east_m2, north_m2, up_m2 = (own_m2 + self.snapshot.covariance_enu_m2).tolist()
        is_fixed = self.gps_time_s - self.fixed_s <= _FIX_VALID_S and self.status != Status.COASTING
        return Solution(
            gps_to_unix(self.gps_time_s),
            self.status if is_fixed else Status.COASTING,
            math.degrees(place.lat_rad),
            math.degrees(place.lon_rad),
            place.height_m,
            tuple(self.mean[VELOCITY].tolist()),
            (tuple(east_m2), tuple(north_m2), tuple(up_m2)),
            bound_m,
            int(self.snapshot.kept.sum()) if is_fixed else 0,
            self.excluded if is_fixed else (),
        )


def advance(before: Belief | None, item: Input, lever_arm_m: Vector) -> Belief | None:
    """The belief after one more input, or None while the position is not known."""
    if before is None or item.gps_time_s - before.aided_s > _LONGEST_BLIND_S:
        snapshot = locate(item, None) if isinstance(item, Sky) else None
        return _started(item, snapshot, lever_arm_m) if isinstance(item, Sky) and snapshot else None
    belief = before.predicted(item.gps_time_s)
    if isinstance(item, Imu):
        belief.imu = item
    elif isinstance(item, Wheel):
        _take_wheel(belief, item)
    else:
        snapshot = locate(item, belief.place, belief.roughness)
        _take_sky(belief, item, snapshot)
        if snapshot and _is_wrong_lock(belief):
            return _started(item, snapshot, lever_arm_m)
    return belief


def _started(sky: Sky, snapshot: Snapshot, lever_arm_m: Vector) -> Belief:
    mean, covariance = _motion.first_state(snapshot.ecef_m, snapshot.clock_m)
    belief = Belief(sky.gps_time_s, mean, covariance, Place.at(snapshot.ecef_m), lever_arm_m)
    belief.agreed_s = sky.gps_time_s
    _take_sky(belief, sky, snapshot)
    return belief


def _is_wrong_lock(belief: Belief) -> bool:
    """Whether the satellites alone have put the vehicle elsewhere for several epochs on end."""
    return (
        belief.contradictions >= _WRONG_LOCK_EPOCHS
        and belief.gps_time_s - belief.agreed_s >= _WRONG_LOCK_S
    )


def _take_sky(belief: Belief, sky: Sky, snapshot: Snapshot | None) -> None:
    if snapshot is None:
        belief.status = Status.COASTING
        if sky.satellites and len((seen := sight(sky, belief.place)).indices) > 1:
            _take_ranges(belief, seen, np.ones(len(seen.indices), dtype=bool))
        return
    seen = snapshot.sighting
    share = min((belief.gps_time_s - belief.fixed_s) / _ROUGHNESS_TIME_S, 1.0)
    belief.roughness = max(belief.roughness + share * (snapshot.roughness - belief.roughness), 1.0)
    _take_ranges(belief, seen, snapshot.kept)
    belief.snapshot, belief.region = snapshot, snapshot.region
    belief.fixed_s = belief.aided_s = belief.gps_time_s
    belief.unsteered_m = 0.0
    belief.status = Status.DIFFERENTIAL if sky.base else Status.SINGLE
    belief.excluded = tuple(sky.satellites[index] for index in seen.indices[~snapshot.kept])
    if snapshot.region:
        belief.bound_m, agrees = snapshot.region.narrowed_m(belief.bound_m, belief.mean[POSITION])
        belief.contradictions = 0 if agrees else belief.contradictions + 1
        belief.agreed_s = belief.gps_time_s if agrees else belief.agreed_s


def _take_ranges(belief: Belief, seen: Sighting, kept: NDArray[np.bool_]) -> None:
    step_s, belief.ranged_s = belief.gps_time_s - belief.ranged_s, belief.gps_time_s
    model = _updates.range_model(belief.mean, seen)
    if stepped := _updates.follow_clock_step(belief.mean, belief.covariance, model[1]):
        _widen(belief, *stepped)
        model = _updates.range_model(belief.mean, seen)
    prior = belief.mean, belief.covariance
    _correct(belief, *_updates.apply_ranges(*prior, seen, model, kept, belief.roughness, step_s))


def _take_wheel(belief: Belief, wheel: Wheel) -> None:
    yaw_rate_radps = 0.0 if math.isnan(belief.imu.yaw_rate_radps) else belief.imu.yaw_rate_radps
    swing_mps = yaw_rate_radps * (_motion.LEFT @ belief.lever_arm_m[:2])
    measured = wheel.speed_mps, swing_mps
    if slip_mps := _updates.wheel_slip_mps(belief.mean, belief.covariance, measured):
        covariance = belief.covariance.copy()
        covariance[SLIP, SLIP] += 100 * slip_mps**2
        _widen(belief, belief.mean, covariance)
    if not slip_mps and abs(belief.mean[SLIP]) < 0.5 + 0.05 * abs(wheel.speed_mps):
        belief.gripped_s = belief.aided_s = belief.gps_time_s
    elif belief.fixed_s - belief.gripped_s > _LONGEST_SLIP_S:
        # No wheel slips for so long. The cab has changed, or the heading was learnt wrongly.
        covariance = belief.covariance.copy()
        covariance[FORWARD, FORWARD] += 4 * np.eye(2)
        mean = belief.mean.copy()
        mean[SLIP] = covariance[SLIP] = covariance[:, SLIP] = 0.0
        covariance[SLIP, SLIP] = 0.01
        belief.mean, belief.covariance, belief.prediction = mean, covariance, None
        belief.gripped_s = belief.gps_time_s
    _correct(belief, *_updates.apply_wheel(belief.mean, belief.covariance, measured))


def _widen(belief: Belief, mean: Array, covariance: Array) -> None:
    """Admit a surprise, which to the smoother is part of the prediction."""
    belief.mean, belief.covariance = mean, covariance
    if belief.prediction:
        belief.prediction = belief.prediction._replace(mean=mean, covariance=covariance)


def _correct(belief: Belief, mean: Array, covariance: Array) -> None:
    belief.bound_m += belief.place.horizontal_m(mean[POSITION] - belief.mean[POSITION])
    belief.mean, belief.covariance, belief.place = mean, covariance, Place.at(mean[POSITION])


def _radius(covariance: Array, pair: slice) -> float:
    (east, both), (_, north) = covariance[pair, pair].tolist()
    return FAULTED_FACTOR * math.sqrt(max(float(major_variance(east, north, both)), 0.0))

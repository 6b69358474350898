"""One train on a bench: the simulator's physics under the real protection and autodriver.

It plays the vehicle, the fusion node and the train node. Distances are along the run.
"""

from bisect import bisect_right
from functools import cache
from itertools import pairwise
from math import atan2, degrees, hypot, inf, nan
from random import Random

from bench import Bench, site_of
from idisra.msg import (
    DriverCommand,
    Duty,
    GnssFix,
    MovementAuthority,
    ProtectionStatus,
    RunPath,
    SpeedRestriction,
    TrackPosition,
    TrackSpan,
    VehicleState,
    WheelSpeed,
)
from idisra_core import channels
from idisra_core.line.frame import displaced
from idisra_sim.gnss_errors import ReceiverErrors, Sky, WheelErrors
from idisra_sim.physics import Motion, Performance
from lines import plain_line

UNIT = "/trains/unit_1"
STEP_S = 0.5
TRAINS = {
    "regional": (120.0, Performance(33.3, 0.9, 0.8, 1.1, 2.0)),
    "express": (300.0, Performance(55.5, 0.5, 0.6, 0.9, 3.5)),
    "freight": (600.0, Performance(25.0, 0.35, 0.45, 0.6, 9.0)),
}


def rough_line(seed, length_m):
    """Limits that may change every few metres, and gradients of up to 25 per mille."""
    random, limits, gradients = Random(seed), [(-800.0, -700.0, 10.0)], [(-800.0, 0.0)]
    while (from_m := limits[-1][1]) < length_m:
        speed_mps = random.choice([30, 40, 60, 80, 100, 120, 160]) / 3.6
        limits.append((from_m, from_m + random.choice([3, 10, 40, 200, 900]), speed_mps))
    steepest = random.choice([0, 5, 12, 25])
    while (from_m := gradients[-1][0]) < length_m:
        gradients.append((from_m + random.uniform(50, 1500), random.uniform(-steepest, steepest)))
    return {"limits": limits, "gradients": gradients}


class Cab:
    def __init__(
        self,
        train="regional",
        *,
        end_m=5000.0,
        limits=(),
        gradients=(),
        speed_mps=0.0,
        automatic=True,
        seed=0,
        bench=None,
        **protection,
    ):
        self.bench = bench = bench or Bench()
        self.length_m, self.performance = TRAINS[train] if isinstance(train, str) else train
        self.motion = Motion(self.performance, speed_mps)
        if not speed_mps:
            self.motion.service_brake, self.motion.brake_mps2 = 1.0, self.performance.braking_mps2
        self.random = Random(seed)
        self.end_m, self.limits, self.gradients = end_m, list(limits), list(gradients)
        self.stop_m, self.platform, self.arrival_s = nan, (nan, nan), nan
        self.bound_m, self.speed_bound_mps = 3.0, 0.15
        self.lever, self.acknowledge, self.open_doors = None, False, False
        """A lever that is not None is worked by hand."""
        self.isolated, self.service_brake_works = False, True
        self.silent = set()
        """Of "position", "authority" and "vehicle"."""
        self.top_overspeed_mps = -inf
        self._steps = 0

        self.commands = bench.collect(channels.TRACTION_COMMAND, UNIT)
        self.statuses = bench.collect(channels.PROTECTION_STATUS, UNIT)
        self.protection = bench.add("protection", UNIT, **protection)
        if automatic:
            bench.add("autodriver", UNIT)
        bench.publish(channels.DUTY, UNIT, self.duty())

    @property
    def front_m(self):
        return self.motion.distance_m

    @property
    def speed_mps(self):
        return self.motion.speed_mps

    @property
    def status(self):
        return self.statuses[-1]

    @property
    def command(self):
        return self.commands[-1]

    @property
    def interventions(self):
        """Those made while the train moved, as event and reason."""
        return [(e.event, e.detail) for e in self.bench.events if e.node.endswith("protection")]

    def duty(self, **fields):
        train = self.performance
        values = {
            "serial": 1,
            "length_m": self.length_m,
            "top_speed_mps": train.top_speed_mps,
            "acceleration_mps2": train.acceleration_mps2,
            "braking_mps2": train.braking_mps2,
            "emergency_braking_mps2": train.emergency_braking_mps2,
            "brake_build_up_s": train.brake_build_up_s,
        }
        return Duty(**values | fields)

    def authorise(self, **fields):
        values = {
            "stamp": self.bench.stamp(),
            "run": 1,
            "end_m": float(self.end_m),
            "expires_s": self.bench.now + 20.0,
            "restrictions": [
                SpeedRestriction(from_m=float(a), to_m=float(b), speed_mps=float(speed))
                for a, b, speed in self.limits
            ],
            "gradient_from_m": [float(from_m) for from_m, _ in self.gradients],
            "gradient_permille": [float(permille) for _, permille in self.gradients],
            "stop_m": float(self.stop_m),
            "platform_from_m": float(self.platform[0]),
            "platform_to_m": float(self.platform[1]),
            "arrival_s": self.arrival_s,
        }
        self.bench.publish(channels.MOVEMENT_AUTHORITY, UNIT, MovementAuthority(**values | fields))

    def locate(self, **fields):
        noise_mps = self.random.gauss(0, 0.015 * min(abs(self.speed_mps), 1))
        values = {
            "stamp": self.bench.stamp(),
            "status": TrackPosition.LOCATED,
            "run": 1,
            "run_m": self.front_m + self.random.gauss(0, 0.05),
            "bound_m": self.bound_m,
            "speed_mps": self.speed_mps + noise_mps,
            "speed_bound_mps": self.speed_bound_mps,
        }
        self.bench.publish(channels.TRACK_POSITION, UNIT, TrackPosition(**values | fields))

    def step(self):
        bench = self.bench
        if self.commands:
            self.motion.traction = self.command.traction
            self.motion.service_brake = self.command.service_brake * self.service_brake_works
            self.motion.emergency_brake = self.command.emergency_brake
        if self._steps:
            self.motion.step(STEP_S, self._mean_permille())
            bench.advance(STEP_S)
        rear_m = self.front_m - self.length_m
        under = [speed for a, b, speed in self.limits if a <= self.front_m and b >= rear_m]
        limit_mps = min([self.performance.top_speed_mps, *under])
        self.top_overspeed_mps = max(self.top_overspeed_mps, self.speed_mps - limit_mps)

        if self._steps % 2 == 0 and "vehicle" not in self.silent:
            state = VehicleState(
                stamp=bench.stamp(), duty=1, on_line=True, protection_isolated=self.isolated
            )
            bench.publish(channels.VEHICLE_STATE, UNIT, state)
        if self._steps % 2 == 0 and "authority" not in self.silent:
            self.authorise()
        if self.lever is not None:
            command = DriverCommand(
                stamp=bench.stamp(),
                lever=float(self.lever),
                acknowledge=self.acknowledge,
                open_doors=self.open_doors,
            )
            bench.publish(channels.MANUAL_DRIVING, UNIT, command)
        if "position" not in self.silent:
            self.locate()
        self._steps += 1

    def run(self, duration_s):
        for _ in range(round(duration_s / STEP_S)):
            self.step()

    def run_until(self, condition, limit_s=1500.0):
        """Returns how long it took."""
        began_s = self.bench.now
        self.step()
        while not condition():
            assert self.bench.now - began_s < limit_s, (self.front_m, self.speed_mps, self.status)
            self.step()
        return self.bench.now - began_s

    def run_to_rest(self):
        self.run_until(lambda: self.speed_mps != 0)
        self.run_until(lambda: self.speed_mps == 0)

    def has_shown(self, state_name):
        return any(each.state == getattr(ProtectionStatus, state_name) for each in self.statuses)

    def _mean_permille(self):
        if not self.gradients:
            return 0.0
        starts = [from_m for from_m, _ in self.gradients]
        rear_m = self.front_m - self.length_m
        edges = [rear_m, *(m for m in starts if rear_m < m < self.front_m), self.front_m]
        climb = sum(
            (b - a) * self.gradients[bisect_right(starts, a, 1) - 1][1] for a, b in pairwise(edges)
        )
        return climb / self.length_m


@cache
def _straight_line():
    return plain_line(blocks=9)


class FusedCab(Cab):
    """A Cab whose position comes from the real fusion node, fed with simulated sensors."""

    START_M = 800.0
    """The offset on the track at which the run begins."""

    def __init__(self, train, grade, **keys):
        line = _straight_line()
        bench = Bench(site_of(line, empty_until_s=inf))
        super().__init__(train, bench=bench, **keys)
        self._track = line.tracks["main"]
        self.receiver = ReceiverErrors(Sky(self.random, grade))
        self._wheel = WheelErrors(self.random)
        self._measured_m = 0.0
        bench.add("fusion", UNIT, publish_odometry=False)
        path = RunPath(
            stamp=bench.stamp(),
            run=1,
            from_m=-self.START_M,
            spans=[TrackSpan(track="main", from_m=0.0, to_m=self._track.length_m)],
            start_bound_m=5.0,
            train_length_m=self.length_m,
        )
        bench.publish(channels.RUN_PATH, UNIT, path)

    def locate(self):
        bench = self.bench
        if self._steps % 2 == 0 and (error := self.receiver.sample(bench.now)):
            true_place = self._track.lat_lon(self.START_M + self.front_m)
            lat, lon = displaced(true_place, error.east_m, error.north_m)
            east_mps = self.speed_mps + error.east_mps
            fix = GnssFix(
                stamp=bench.stamp(),
                fix=GnssFix.SINGLE,
                latitude=lat,
                longitude=lon,
                sigma_east_m=self.receiver.sigma_m,
                sigma_north_m=self.receiver.sigma_m,
                speed_mps=hypot(east_mps, error.north_mps),
                course_deg=degrees(atan2(east_mps, error.north_mps)) % 360,
            )
            bench.publish(channels.GNSS_FIX, UNIT, fix)
        moved_m, self._measured_m = self.front_m - self._measured_m, self.front_m
        speed_mps, distance_m = self._wheel.measure(STEP_S, self.speed_mps, moved_m)
        wheel = WheelSpeed(stamp=bench.stamp(), speed_mps=speed_mps, distance_m=distance_m)
        bench.publish(channels.WHEEL_SPEED, UNIT, wheel)

"""One unit's hardware: traction and brakes, wheel sensor, wiring, and two GNSS receivers."""

from array import array
from collections.abc import Callable
from math import hypot
from random import Random

from builtin_interfaces.msg import Time

from idisra.msg import ReceiverBytes, TractionCommand, VehicleState, WheelSpeed
from idisra_core.agent import Port
from idisra_core.channels import RECEIVER_BYTES, TRACTION_COMMAND, VEHICLE_STATE, WHEEL_SPEED
from idisra_core.line.model import Span
from idisra_core.scenario.model import TrainPlan
from idisra_sim import nmea
from idisra_sim.body import STEP_S, Body
from idisra_sim.drivers import Driver, Failing
from idisra_sim.geometry import Stretches, east_north_m, metres_per_degree
from idisra_sim.gnss_errors import Grade, ReceiverErrors, Sky, WheelErrors
from idisra_sim.physics import Motion, Performance
from idisra_sim.world import World

COMMAND_SILENCE_S = 3.0


class Vehicle:
    """It measures only while it is on the line."""

    front_receiver: ReceiverErrors
    rear_receiver: ReceiverErrors

    def __init__(
        self, port: Port, world: World, unit: str, tunnels: Stretches[str], random: Random
    ) -> None:
        self._port = port
        self._world = world
        self._tunnels = tunnels
        self._random = random
        self.unit = unit
        self.body: Body | None = None
        self.wagons: Body | None = None
        self.emergency_brakes = 0
        """How often the emergency brake has come on while it was moving."""
        self.blinded: list[ReceiverErrors] = []
        """The receivers that have no fix, wherever they are."""
        self._driver: Driver | None = None
        self._duty = 0
        self._reversals = 0
        self._marker_connected = True
        self._state_changed = True
        self._command = TractionCommand(emergency_brake=True)
        self._commanded_s = world.time_s
        self._wheel = WheelErrors(random)
        self._fit_receivers(Grade.PLAIN)
        self._publish_state = port.publisher(VEHICLE_STATE, unit)
        self._publish_wheel = port.publisher(WHEEL_SPEED, unit)
        self._publish_front = port.publisher(RECEIVER_BYTES, unit)
        self._publish_rear = port.publisher(RECEIVER_BYTES, f"{unit}/rear")
        port.subscribe(TRACTION_COMMAND, unit, self._obey)

    def enter(self, duty: int, plan: TrainPlan, berth: list[Span]) -> None:
        """Stand in the berth with the brakes on."""
        train = plan.type
        motion = Motion(
            Performance(
                train.top_speed_mps,
                train.acceleration_mps2,
                train.braking_mps2,
                train.emergency_braking_mps2,
                train.brake_build_up_s,
            )
        )
        motion.brake_mps2 = train.braking_mps2
        self.body = Body.standing_in(self._world, plan, motion, berth)
        self._world.bodies.append(self.body)
        self._duty, self._reversals, self._state_changed = duty, 0, True
        self._fit_receivers(Grade(train.gnss))

    def change_cab(self) -> None:
        if self.body:
            self.body.reverse()
            self.front_receiver, self.rear_receiver = self.rear_receiver, self.front_receiver
            self._reversals, self._state_changed = self._reversals + 1, True

    def leave(self) -> None:
        if self.body:
            self.seat(None)
            self._world.bodies.remove(self.body)
            self.body, self._state_changed = None, True

    def seat(self, failing: Failing | None) -> None:
        """Put a person with a failing at the controls, or go back to automatic driving."""
        if self.body and (failing or self._driver):
            self._driver = self._driver or Driver(self._port, self.unit)
            self._driver.failing = failing
            self.body.protected = not self._driver.isolates_protection
            self._state_changed = True

    def part(self, kept_share: float, marker_opens: bool) -> Body:
        """Lose the rear of the train, with the rear receiver and the end-of-train marker."""
        assert self.body
        self.wagons = self.body.split(kept_share * self.body.length_m)
        self._world.bodies.append(self.wagons)
        self._marker_connected, self._state_changed = not marker_opens, True
        return self.wagons

    def recouple(self) -> None:
        """The wagons are brought up to the train. Their journey there is not simulated."""
        if self.body and self.wagons:
            self._world.bodies.remove(self.wagons)
            self.body.resize(self.body.plan.type.length_m)
            self.wagons, self._marker_connected, self._state_changed = None, True, True

    def apply_controls(self) -> None:
        if not self.body:
            return
        motion, command = self.body.motion, self._command
        traction, service_brake = command.traction, command.service_brake
        is_sound = 0.0 <= traction <= 1.0 and 0.0 <= service_brake <= 1.0
        is_silent = self._world.time_s - self._commanded_s >= COMMAND_SILENCE_S
        emergency = command.emergency_brake or is_silent or not is_sound
        if emergency and not motion.emergency_brake and motion.speed_mps:
            self.emergency_brakes += 1
        motion.emergency_brake = emergency
        if is_sound:
            motion.traction, motion.service_brake = traction, service_brake

    def measure(self, stamp: Time, is_whole_second: bool) -> None:
        if not (body := self.body):
            return
        if is_whole_second:
            rear = self.wagons or body
            self._receive(self._publish_front, self.front_receiver, body, body.front_m, stamp)
            self._receive(self._publish_rear, self.rear_receiver, rear, rear.rear_m, stamp)
        speed_mps, distance_m = self._wheel.measure(STEP_S, body.motion.speed_mps, body.moved_m)
        self._publish_wheel(WheelSpeed(stamp=stamp, speed_mps=speed_mps, distance_m=distance_m))

    def tell_state(self, stamp: Time, is_whole_second: bool) -> None:
        if self._state_changed or is_whole_second:
            self._state_changed = False
            self._publish_state(
                VehicleState(
                    stamp=stamp,
                    duty=self._duty,
                    on_line=self.body is not None,
                    reversals=self._reversals,
                    marker_connected=self._marker_connected,
                    protection_isolated=self.body is not None and not self.body.protected,
                )
            )

    def _obey(self, command: TractionCommand) -> None:
        self._command, self._commanded_s = command, self._world.time_s

    def _fit_receivers(self, grade: Grade) -> None:
        sky = Sky(self._random, grade)
        self.front_receiver, self.rear_receiver = ReceiverErrors(sky), ReceiverErrors(sky)
        self._is_differential = grade is Grade.DGPS

    def _receive(
        self,
        publish: Callable[[ReceiverBytes], None],
        receiver: ReceiverErrors,
        body: Body,
        way_m: float,
        stamp: Time,
    ) -> None:
        time_s, leg = self._world.time_s, body.leg_at(way_m)
        track, offset_m = leg.track, leg.offset_m(way_m)
        error = receiver.sample(time_s)
        is_blind = receiver in self.blinded or self._tunnels.within(track.id, offset_m, offset_m)
        if error is None or is_blind:
            data = nmea.epoch_without_fix(time_s)
        else:
            lat, lon = antenna = track.lat_lon(offset_m)
            east, north = east_north_m(track.lat_lon(offset_m - leg.direction), antenna)
            chord_m = hypot(east, north) or 1.0  # Less than the last metre at a corner.
            east, north = east / chord_m, north / chord_m
            east_m, north_m = metres_per_degree(lat)
            lon = (lon + error.east_m / east_m + 180.0) % 360.0 - 180.0
            speed_mps = body.motion.speed_mps
            data = nmea.epoch_with_fix(
                time_s,
                (lat + error.north_m / north_m, lon),
                east * speed_mps + error.east_mps,
                north * speed_mps + error.north_mps,
                receiver.sigma_m,
                self._is_differential,
            )
        publish(ReceiverBytes(stamp=stamp, data=array("B", data)))

"""A worked adapter: a vehicle's controller on a serial port, as a unit's vehicle topics.

    python -m idisra_bringup.adapters.serial_vehicle --ros-args -r __ns:=/trains/unit_1 \\
        -p device:=/dev/ttyUSB0

It never repeats or makes up a message, so silence on either side reaches the other.
"""

import os
import termios
from contextlib import suppress

import rclpy
import serial
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node

from idisra.msg import Duty, TractionCommand, VehicleState
from idisra_bringup.adapters import serial_protocol
from idisra_bringup.cli import run_guarded
from idisra_bringup.ros.qos import profile
from idisra_core.channels import DUTY, TRACTION_COMMAND, VEHICLE_STATE, WHEEL_SPEED
from idisra_core.errors import InputError
from idisra_core.stamps import from_stamp

_POLL_S = 0.01
_RETRY_S = 0.5
_OLDEST_S = 1.0
_LONGEST_LINE = 128
_PORT_ERRORS = (OSError, ValueError, termios.error)


class SerialVehicle(Node):
    def __init__(self) -> None:
        super().__init__("vehicle")
        device = ParameterDescriptor(description="The controller's serial port.", read_only=True)
        baud = ParameterDescriptor(description="The port's bits a second.", read_only=True)
        try:
            self.declare_parameter("device", "/dev/ttyUSB0", device)
            self.declare_parameter("baud", 115_200, baud)
        except InvalidParameterTypeException as error:
            raise InputError(self.get_fully_qualified_name(), "", str(error)) from error
        self._device = str(self.get_parameter("device").value)
        self._baud = int(self.get_parameter("baud").value)
        self._port: serial.Serial | None = None
        self._unread = b""
        self._polled_s = self._now_s()
        self._next_duty = self._duty = 0

        wheel_qos, state_qos = (profile(it, publishing=True) for it in (WHEEL_SPEED, VEHICLE_STATE))
        self._wheel = self.create_publisher(WHEEL_SPEED.message_type, WHEEL_SPEED.name, wheel_qos)
        self._state = self.create_publisher(VehicleState, VEHICLE_STATE.name, state_qos)
        self.create_subscription(Duty, DUTY.name, self._on_duty, profile(DUTY, publishing=False))
        command_qos = profile(TRACTION_COMMAND, publishing=False)
        self.create_subscription(TractionCommand, TRACTION_COMMAND.name, self._write, command_qos)
        self.create_timer(_RETRY_S, self._connect)
        self.create_timer(_POLL_S, self._read)

    def _now_s(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def _on_duty(self, duty: Duty) -> None:
        self._next_duty = duty.serial

    def _connect(self) -> None:
        try:
            self._port = self._port or serial.Serial(
                self._device, self._baud, timeout=0, write_timeout=0.1, exclusive=True
            )
        except _PORT_ERRORS as error:
            self._disconnect(error)

    def _disconnect(self, error: Exception) -> None:
        self.get_logger().error(f"{self._device}: {error}; trying again", throttle_duration_sec=10)
        if self._port:
            with suppress(*_PORT_ERRORS):
                self._port.close()
        self._port, self._unread = None, b""

    def _write(self, command: TractionCommand) -> None:
        # An old command must not feed the controller's watchdog.
        if self._port and abs(self._now_s() - from_stamp(command.stamp)) <= _OLDEST_S:
            try:
                self._port.write(serial_protocol.encode(command))
            except _PORT_ERRORS as error:
                self._disconnect(error)

    def _read(self) -> None:
        before_s, self._polled_s = self._polled_s, self._now_s()
        if not self._port:
            return
        try:
            if self._polled_s - before_s > _OLDEST_S:
                # What piled up while this process stalled would be stamped as new.
                self._port.reset_input_buffer()
            *lines, rest = (self._unread + self._port.read(4096)).split(b"\n")
        except _PORT_ERRORS as error:
            self._disconnect(error)
            return
        self._unread = rest[-_LONGEST_LINE:]
        for line in lines:
            self._publish(line)

    def _publish(self, line: bytes) -> None:
        try:
            message = serial_protocol.decode(line, self.get_clock().now().to_msg())
        except ValueError as error:
            self.get_logger().warning(f"skipped a line: {error}", throttle_duration_sec=10)
            return
        if not isinstance(message, VehicleState):
            self._wheel.publish(message)
            return
        # A train on the line keeps the duty that it was put there for.
        if not (message.on_line and self._duty):
            self._duty = self._next_duty if message.on_line else 0
        message.duty = self._duty
        self._state.publish(message)


def main() -> None:
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    rclpy.init()
    try:
        with suppress(KeyboardInterrupt, ExternalShutdownException):
            rclpy.spin(SerialVehicle())
    finally:
        rclpy.try_shutdown()


if __name__ == "__main__":
    run_guarded(main)

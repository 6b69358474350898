"""The adapter as its own process, between a real pty and real DDS."""

import os
import pty
import signal
import subprocess
import sys
import time
import tty
from contextlib import ExitStack, suppress

import pytest
import rclpy
from builtin_interfaces.msg import Time
from rclpy.executors import SingleThreadedExecutor

from idisra.msg import Duty, TractionCommand
from idisra_bringup.adapters.serial_protocol import decode, encode, frame
from idisra_bringup.ros.qos import profile
from idisra_core.channels import DUTY, TRACTION_COMMAND, VEHICLE_STATE, WHEEL_SPEED
from idisra_core.stamps import to_stamp

UNIT = "/trains/unit_1"


def test_frames_are_as_documented():
    command = TractionCommand(traction=0.25, doors_released=False)
    assert encode(command) == b"$CMD,0.250,0.000,0,0*4D\r\n"
    assert encode(TractionCommand(traction=float("nan"))) == frame("CMD,0.000,1.000,1,0")
    wheel = decode(b"\x00noise" + frame("WHL,12.5,1034.25"), Time())
    assert (wheel.speed_mps, wheel.distance_m) == (12.5, 1034.25)


@pytest.mark.parametrize(
    "line",
    [
        b"",
        b"$",
        b"\xff\xfe",
        frame("WHL,1.0,2.0").replace(b"1.0", b"7.0"),
        *map(frame, ("WHL,nan,0", "WHL,1", "WHL,a,b", "VEH,1,256,1,0", "VEH,2,0,1,0", "XYZ")),
    ],
)
def test_a_bad_line_is_refused(line):
    with pytest.raises(ValueError):  # noqa: PT011
        decode(line, Time())


class Rig:
    def __init__(self, stack, link):
        self.link, self.controller, self.heard = link, None, b""
        context = rclpy.Context()
        rclpy.init(context=context)
        stack.callback(context.shutdown)
        node = rclpy.create_node("rig", namespace=UNIT, context=context)
        stack.callback(node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(node)
        self.wheels, self.states = [], []
        for channel, got in ((WHEEL_SPEED, self.wheels), (VEHICLE_STATE, self.states)):
            qos = profile(channel, publishing=False)
            node.create_subscription(channel.message_type, channel.name, got.append, qos)
        self.duty, self.command = (
            node.create_publisher(it.message_type, it.name, profile(it, publishing=True)).publish
            for it in (DUTY, TRACTION_COMMAND)
        )
        self.plug_in()
        stack.callback(self.unplug)
        module = "idisra_bringup.adapters.serial_vehicle"
        arguments = ["--ros-args", "-r", f"__ns:={UNIT}", "-p", f"device:={link}"]
        self.process = subprocess.Popen([sys.executable, "-m", module, *arguments])
        stack.callback(self.process.wait)
        stack.callback(self.process.kill)

    def plug_in(self):
        self.controller, self._device = pty.openpty()
        tty.setraw(self._device)
        os.set_blocking(self.controller, False)
        self.link.symlink_to(os.ttyname(self._device))

    def unplug(self):
        self.link.unlink()
        os.close(self.controller)
        os.close(self._device)

    def say(self, text):
        os.write(self.controller, frame(text))

    def spin(self, duration_s):
        until_s = time.monotonic() + duration_s
        while time.monotonic() < until_s:
            self._executor.spin_once(0.05)
        with suppress(BlockingIOError):
            self.heard += os.read(self.controller, 65536)

    def repeat(self, action, until):
        deadline_s = time.monotonic() + 60
        while not until():
            assert time.monotonic() < deadline_s
            assert self.process.poll() is None
            action()
            self.spin(0.2)


def test_the_adapter_bridges_both_ways_and_passes_silence_on(ros_domain, tmp_path):
    with ExitStack() as stack:
        rig = Rig(stack, tmp_path / "vehicle")
        rig.duty(Duty(serial=7))
        rig.repeat(lambda: rig.say("VEH,1,2,1,0"), lambda: rig.states and rig.states[-1].duty == 7)
        state = rig.states[-1]
        assert (state.on_line, state.reversals, state.marker_connected) == (True, 2, True)

        def noisy_wheel():
            os.write(rig.controller, b"$WHL,99,99*00\r\n\xff" + b"x" * 300)
            rig.say("WHL,-1.5,20.25")

        rig.repeat(noisy_wheel, lambda: rig.wheels)
        assert {(it.speed_mps, it.distance_m) for it in rig.wheels} == {(-1.5, 20.25)}

        def brake():
            rig.command(TractionCommand(stamp=to_stamp(time.time()), service_brake=0.5))

        rig.repeat(brake, lambda: frame("CMD,0.000,0.500,0,0") in rig.heard)

        rig.spin(1.5)
        rig.heard, published = b"", len(rig.wheels) + len(rig.states)
        rig.command(TractionCommand(stamp=to_stamp(time.time() - 5), traction=1.0))
        rig.duty(Duty(serial=8))
        rig.spin(1.5)
        assert (rig.heard, len(rig.wheels) + len(rig.states)) == (b"", published)

        rig.unplug()
        rig.plug_in()
        rig.repeat(lambda: rig.say("VEH,1,2,0,0"), lambda: not rig.states[-1].marker_connected)
        assert rig.states[-1].duty == 7

        rig.process.send_signal(signal.SIGINT)
        assert rig.process.wait(30) == 0

"""The serial vehicle's lines of text, framed as in NMEA 0183. See docs/hardware.md."""

from math import isfinite

from builtin_interfaces.msg import Time
from pynmeagps import calc_checksum

from idisra.msg import TractionCommand, VehicleState, WheelSpeed

_FLAGS = {"0": False, "1": True}
_MOST_REVERSALS = 255


def frame(text: str) -> bytes:
    return f"${text}*{calc_checksum(text)}\r\n".encode()


def encode(command: TractionCommand) -> bytes:
    """A command that is out of range becomes the emergency brake."""
    if not (0 <= command.traction <= 1 and 0 <= command.service_brake <= 1):
        command = TractionCommand(service_brake=1.0, emergency_brake=True)
    efforts = f"{command.traction:.3f},{command.service_brake:.3f}"
    return frame(f"CMD,{efforts},{command.emergency_brake:d},{command.doors_released:d}")


def decode(line: bytes, stamp: Time) -> WheelSpeed | VehicleState:
    """Raises ValueError for a line that is corrupt or unknown."""
    line = line[line.rfind(b"$") :].strip()
    text = line[1:-3].decode("ascii")
    if frame(text).strip() != line[:-2] + line[-2:].upper():
        raise ValueError("wrong checksum")
    match text.split(","):
        case ["WHL", speed, distance] if isfinite(float(speed) + float(distance)):
            return WheelSpeed(stamp=stamp, speed_mps=float(speed), distance_m=float(distance))
        case ["VEH", on_line, reversals, marker, isolated] if {
            on_line,
            marker,
            isolated,
        } <= _FLAGS.keys() and 0 <= int(reversals) <= _MOST_REVERSALS:
            return VehicleState(
                stamp=stamp,
                on_line=_FLAGS[on_line],
                reversals=int(reversals),
                marker_connected=_FLAGS[marker],
                protection_isolated=_FLAGS[isolated],
            )
    raise ValueError(f"not understood: {text}")

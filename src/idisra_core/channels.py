"""The topics that nodes of different packages meet on. The safe link's are in `link`."""

from idisra import msg
from idisra_core._fast_messages import streamline
from idisra_core.agent import Channel, Delivery

streamline(vars(msg).values())

CENTRE = "/centre"
TRAINS = "/trains"
ONBOARD_KINDS = ("train", "protection", "autodriver", "receiver", "fusion", "integrity")
"""The nodes in a unit's namespace."""

# In the root namespace, "".
EVENTS = Channel("events", msg.Event, can_wait=True)

# In a station area's namespace, keyed by the element's address.
FIELD_COMMAND = Channel("field/command", msg.FieldCommand, key="element")
FIELD_STATE = Channel("field/state", msg.FieldState, key="element")
PASSAGE = Channel("field/passage", msg.Passage, key="element")
BARRIER_COMMAND = Channel("field/barrier_command", msg.BarrierCommand, key="element")
BARRIER_STATE = Channel("field/barrier_state", msg.BarrierState, key="element")
SENSOR_READING = Channel("field/sensor_reading", msg.SensorReading, key="element")
RAIL_PROBE = Channel("field/rail_probe", msg.RailProbe, key="element")
RAIL_ECHO = Channel("field/rail_echo", msg.RailEcho, key="element")
SIGNAL_STATUS = Channel("signal_status", msg.SignalStatus, key="element", can_wait=True)

# In TRAINS, keyed by the unit's address.
TRAIN_STATUS = Channel("status", msg.TrainStatus, key="element")

# In a unit's namespace. The rear receiver's two are in its child namespace "rear".
DUTY = Channel("duty", msg.Duty, Delivery.LATCHED)
VEHICLE_STATE = Channel("vehicle/state", msg.VehicleState)
WHEEL_SPEED = Channel("vehicle/wheel_speed", msg.WheelSpeed, Delivery.FRESH)
TRACTION_COMMAND = Channel("vehicle/command", msg.TractionCommand)
RECEIVER_BYTES = Channel("gnss/bytes", msg.ReceiverBytes)
GNSS_FIX = Channel("gnss/epoch", msg.GnssFix)
RUN_PATH = Channel("run_path", msg.RunPath, Delivery.LATCHED)
TRACK_POSITION = Channel("position", msg.TrackPosition)
TRAIN_INTEGRITY = Channel("integrity", msg.TrainIntegrity)
MOVEMENT_AUTHORITY = Channel("authority", msg.MovementAuthority)
PROTECTION_STATUS = Channel("protection_status", msg.ProtectionStatus)
AUTOMATIC_DRIVING = Channel("driving/automatic", msg.DriverCommand)
MANUAL_DRIVING = Channel("driving/manual", msg.DriverCommand)


def area_of(address: str) -> str:
    """The namespace whose shared topics serve a node: the first two levels of its address."""
    return "/".join(address.split("/", 3)[:3])

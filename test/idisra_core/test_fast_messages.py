import os
import subprocess
import sys
from array import array

from rclpy.serialization import deserialize_message, serialize_message

from idisra import msg
from idisra_core import channels

LIST_BLANKS = """
from idisra import msg
from idisra_core import channels
for name, member in sorted(vars(msg).items()):
    if hasattr(member, "get_fields_and_field_types"):
        print(member())
"""


def test_every_blank_message_is_as_rosidl_makes_it():
    def blanks(checked):
        env = {**os.environ, "ROS_PYTHON_CHECK_FIELDS": checked}
        return subprocess.check_output([sys.executable, "-c", LIST_BLANKS], env=env, text=True)

    streamlined = blanks("0")
    assert "idisra.msg.Claim(" in streamlined
    assert streamlined == blanks("1")


def test_defaults_are_not_shared_and_numbers_become_arrays():
    first, second = msg.FieldCommand(positions=[1]), msg.FieldCommand()
    first.points.append("P")
    first.stamp.sec = 5
    assert (second.points, second.stamp.sec) == ([], 0)
    second.positions = [0, 1]
    assert (first.positions, second.positions) == (array("b", [1]), array("b", [0, 1]))


def test_a_message_survives_serialisation():
    sent = msg.RunPath(run=7, spans=[msg.TrackSpan(track="a", to_m=2.5)])
    assert deserialize_message(serialize_message(sent), channels.RUN_PATH.message_type) == sent

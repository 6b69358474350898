import pytest
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from sensor_msgs.msg import Imu, NavSatFix, NavSatStatus

from gnss_fusion.receiver import Fix, FixKind
from idisra_bringup.bags.measurements import Inertial, Wheel, read_measurements
from idisra_bringup.bags.topic import type_name_of
from idisra_core.errors import InputError

TYPES = get_typestore(Stores.ROS2_JAZZY)


def foreign_bag(path, messages, storage=StoragePlugin.MCAP, compression=None):
    """The messages are recorded at 100 s, 101 s and so on."""
    writer = Writer(path, version=9, storage_plugin=storage)
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for number, (topic, message) in enumerate(messages):
            if topic not in connections:
                name = type_name_of(type(message))
                connections[topic] = writer.add_connection(topic, name, typestore=TYPES)
            writer.write(connections[topic], (100 + number) * 10**9, serialize_message(message))
    return path


def fix(lat=50.0, status=NavSatStatus.STATUS_FIX, **fields):
    return NavSatFix(status=NavSatStatus(status=status), latitude=lat, longitude=4.0, **fields)


@pytest.mark.parametrize("storage", [StoragePlugin.MCAP, StoragePlugin.SQLITE3])
@pytest.mark.parametrize("compression", [None, CompressionMode.FILE, CompressionMode.MESSAGE])
def test_foreign_bags_under_any_names(tmp_path, storage, compression):
    known = fix(position_covariance=[4.0, 0, 0, 0, 9.0, 0, 0, 0, 16.0], position_covariance_type=2)
    known.header.stamp.sec = 99
    odometry, imu = Odometry(), Imu()
    odometry.twist.twist.linear.x, imu.angular_velocity.z = -2.0, 0.1
    imu.linear_acceleration_covariance[0] = -1
    lost = fix(status=NavSatStatus.STATUS_NO_FIX)
    messages = [("/a/gps", known), ("/wheels", odometry), ("/x/data", imu), ("/a/gps", lost)]
    *found, last = read_measurements(foreign_bag(tmp_path / "b", messages, storage, compression))
    assert found == [
        Fix(99, 50, 4, 0, FixKind.SINGLE, 2, 3, 4),
        Wheel(101, -2),
        Inertial(102, None, (0, 0, 0.1)),
    ]
    assert (last.time_s, last.kind) == (103, FixKind.NONE)


def test_one_vehicle_is_chosen_aloud_and_another_can_be_asked_for(tmp_path, caplog):
    messages = [("/a/fix", fix(1.0)), ("/b/fix", fix(2.0))]
    path = foreign_bag(
        tmp_path / "b", [*messages, ("/b/odom", Odometry()), ("/a/odom", Odometry())]
    )
    first, wheel = read_measurements(path)
    assert (first.lat, wheel.time_s, "--topic picks one of /b/fix" in caplog.text) == (1, 103, True)
    second, wheel = read_measurements(path, ["/b/fix"])
    assert (second.lat, wheel.time_s) == (2, 102)
    with pytest.raises(InputError, match=r"--topic /c: .*/a/fix"):
        list(read_measurements(path, ["/c"]))


def test_a_bag_without_positions_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no NavSatFix"):
        list(read_measurements(foreign_bag(tmp_path / "b", [("/imu", Imu())])))

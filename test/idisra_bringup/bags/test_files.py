"""Writing and reading bags, each against an independent library."""

import shutil
import tracemalloc
from contextlib import closing

import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rclpy.serialization import serialize_message
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import NavSatFix

from idisra.msg import Duty, ReceiverBytes, Stop
from idisra_bringup.bags import writer as writer_module
from idisra_bringup.bags.reader import Bag
from idisra_bringup.bags.topic import Topic
from idisra_bringup.bags.writer import BagWriter, atomic_bag
from idisra_core.errors import InputError

FIX = Topic("/fix", "sensor_msgs/msg/NavSatFix", reliable=False)
DUTY = Topic("/duty", "idisra/msg/Duty", latched=True, depth=1)


def write_fixes(writer, latitudes):
    for lat in latitudes:
        writer.write((lat * 10**9, FIX, serialize_message(NavSatFix(latitude=float(lat)))))
        writer.flush()


def latitudes(path):
    with Bag(path) as bag:
        return [message.latitude for _, _, message in bag.messages(["/fix"])]


def test_other_libraries_decode_it_without_ros_and_before_it_is_closed(tmp_path):
    with closing(BagWriter(tmp_path / "bag")) as writer:
        writer.write((1, DUTY, serialize_message(Duty(stops=[Stop(station="Süd")]))))
        write_fixes(writer, [1, 2])
        with (tmp_path / "bag/bag_0.mcap").open("rb") as stream:
            reader = make_reader(stream, True, [DecoderFactory()])
            duty, _, fix = (each.decoded_message for each in reader.iter_decoded_messages())
        assert (duty.stops[0].station, fix.latitude) == ("Süd", 2)
        with AnyReader([tmp_path / "bag"]) as reader:
            duty, _, fix = (reader.deserialize(raw, it.msgtype) for it, _, raw in reader.messages())
            offered = [it.ext.offered_qos_profiles[0] for it in reader.connections]
        assert (duty.stops[0].station, fix.latitude) == ("Süd", 2)
        assert [(qos.durability.name, qos.reliability.name) for qos in offered] == [
            ("TRANSIENT_LOCAL", "RELIABLE"),
            ("VOLATILE", "BEST_EFFORT"),
        ]
    with Bag(tmp_path / "bag") as bag:
        assert bag.topics == {"/duty": DUTY, "/fix": FIX}


def test_a_long_bag_is_split_and_read_in_order(tmp_path, monkeypatch):
    monkeypatch.setattr(writer_module, "_INDEX_BYTES", 100)
    with atomic_bag(tmp_path / "bag") as writer:
        write_fixes(writer, range(30))
    assert len(list((tmp_path / "bag").glob("*.mcap"))) > 10
    assert latitudes(tmp_path / "bag") == list(range(30))
    with AnyReader([tmp_path / "bag"]) as reader:
        assert len(list(reader.messages())) == 30
    (tmp_path / "bag/bag_3.mcap").unlink()
    with pytest.raises(InputError, match=r"bag_3\.mcap, which is missing"):
        Bag(tmp_path / "bag")


def test_a_file_cut_anywhere_gives_what_came_before_the_cut(tmp_path):
    with atomic_bag(tmp_path / "bag") as writer:
        write_fixes(writer, range(5))
    (tmp_path / "bag/metadata.yaml").unlink()
    file = tmp_path / "bag/bag_0.mcap"
    whole, counts = file.read_bytes(), []
    for length in range(0, len(whole), 61):
        file.write_bytes(whole[:length])
        try:
            found = latitudes(tmp_path / "bag")
        except InputError:
            found = []
        assert found == list(range(len(found)))
        counts.append(len(found))
    assert (counts, set(counts)) == (sorted(counts), set(range(6)))


def test_memory_does_not_grow_with_the_bag(tmp_path):
    topic = Topic("/bytes", "idisra/msg/ReceiverBytes")
    data = serialize_message(ReceiverBytes(data=bytes(100_000)))
    tracemalloc.start()
    with atomic_bag(tmp_path / "bag") as writer:
        for number in range(1000):
            writer.write((number, topic, data + b"\0"))
    with Bag(tmp_path / "bag") as bag:
        total_bytes = sum(len(data) for _, _, data in bag.records(["/bytes"]))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < total_bytes / 5


def test_nothing_is_replaced_or_half_written(tmp_path):
    def fail_half_way():
        with atomic_bag(tmp_path / "bag") as writer:
            write_fixes(writer, [1])
            raise InputError("log", "line 2", "is bad")

    with pytest.raises(InputError, match="log: line 2"):
        fail_half_way()
    assert not list(tmp_path.iterdir())
    (tmp_path / "notes.txt").touch()
    with pytest.raises(InputError, match="already exists"):
        BagWriter(tmp_path)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.mcap", "not an MCAP file"),
        ("a.db3", "not a readable bag"),
        ("metadata.yaml", r"metadata.yaml: line \d+: is not valid YAML"),
        ("a.txt", "is not a bag"),
    ],
)
def test_what_is_no_bag_is_refused(tmp_path, name, message):
    shutil.copy(__file__, tmp_path / name)
    with pytest.raises(InputError, match=message):
        Bag(tmp_path / name)

import pytest

from idisra.msg import IntegrityMemory, TrainMemory
from idisra_bringup.ros.store import Store

TOPIC = "/trains/unit_1/memory/integrity"
PARTED = IntegrityMemory(duty=7, lost="the marker loop is open", marker_opened=True)
VERSION_1 = (
    b"idisra 1 IntegrityMemory 2f9ad834\n\0\1\0\0\7\0\0\0\x18\0\0\0the marker loop is open\0\1"
)


@pytest.fixture
def file(tmp_path):
    Store(tmp_path, through_power_loss=True).save(TOPIC, PARTED, pytest.fail)
    return tmp_path / TOPIC[1:]


def test_another_process_gets_what_was_saved(tmp_path, file):
    assert Store(tmp_path).load(TOPIC, IntegrityMemory, pytest.fail) == PARTED
    assert Store(tmp_path).load("/trains/unit_2/memory/train", TrainMemory, pytest.fail) is None
    assert list(file.parent.iterdir()) == [file]


def test_a_file_of_version_1_opens(tmp_path, file):
    file.write_bytes(VERSION_1)
    assert Store(tmp_path).load(TOPIC, IntegrityMemory, pytest.fail) == PARTED


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-3],
        lambda data: data.replace(b"open", b"shut"),
        lambda data: data.replace(b"idisra 1", b"idisra 2"),
    ],
)
def test_a_damaged_file_is_named_and_not_believed(tmp_path, file, damage):
    file.write_bytes(damage(file.read_bytes()))
    failures = []
    assert Store(tmp_path).load(TOPIC, IntegrityMemory, failures.append) is None
    assert failures == [f"{file}: is damaged, or is not of version 1"]


def test_a_file_that_cannot_be_replaced_is_not_left_out_of_date(tmp_path, file):
    file.with_suffix(".part").mkdir()
    store, failures = Store(tmp_path), []
    store.save(TOPIC, IntegrityMemory(duty=8), failures.append)
    assert "cannot be written" in failures[0]
    assert not file.exists()
    assert store.load(TOPIC, IntegrityMemory, pytest.fail).duty == 8


def test_on_hardware_it_is_under_the_ros_home(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    Store.for_hardware().save(TOPIC, PARTED, pytest.fail)
    assert (tmp_path / "idisra" / TOPIC[1:]).is_file()

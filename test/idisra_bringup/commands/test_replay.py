"""Recording and replaying as a user does, with real processes and real DDS."""

import subprocess
import sys
import time
from contextlib import closing

import pytest
import rclpy
import yaml
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix

from idisra.msg import TractionCommand
from idisra_bringup.bags.measurements import Wheel, read_measurements
from idisra_bringup.bags.reader import Bag
from idisra_bringup.bags.topic import Topic
from idisra_bringup.bags.writer import BagWriter
from idisra_core.stamps import from_stamp
from running import IDISRA

COMMAND = Topic("/trains/unit_1/vehicle/command", "idisra/msg/TractionCommand")
FIX = Topic("/gps/fix", "sensor_msgs/msg/NavSatFix")


def idisra(*words):
    return subprocess.run([*IDISRA, *map(str, words)], capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    bag = tmp_path_factory.mktemp("replay") / "bag"
    done = idisra("sim", "demo", "--duration", 40, "--faults", "random", "--record", bag)
    assert done.returncode == 0, done.stdout + done.stderr
    return bag


def test_a_simulation_replays_exactly(simulated):
    done = idisra("replay", simulated, "--check")
    assert (done.returncode, done.stdout[:25]) == (0, "The same as the recording")


def test_a_changed_braking_parameter_fails_and_names_the_first_difference(simulated):
    done = idisra("replay", simulated, "--check", "--set", "duty.emergency_braking_mps2=0.5")
    assert (done.returncode, done.stdout[:20]) == (1, "First difference: at")
    assert "/trains/unit_" in done.stdout
    assert "/memory/" not in done.stdout


def test_a_train_that_restarts_replays_from_what_it_had_stored(tmp_path):
    crash = {"kind": "crash", "target": "/trains/unit_1/train", "at": "08:00:20", "duration_s": 2}
    scenario = {"version": 1, "line": "demo", "traffic": {"trains": 1}, "faults": [crash]}
    (tmp_path / "run.yaml").write_text(yaml.safe_dump(scenario))
    words = ["--duration", 30, "--record", tmp_path / "bag", "--out", tmp_path]
    assert idisra("sim", tmp_path / "run.yaml", *words).returncode == 0
    assert "duty_resumed" in (tmp_path / "events.csv").read_text()
    assert idisra("replay", tmp_path / "bag", "--check").returncode == 0


def test_the_bag_explains_itself_to_an_independent_reader(simulated):
    with (simulated / "bag_0.mcap").open("rb") as stream:
        decoded = make_reader(stream, decoder_factories=[DecoderFactory()]).iter_decoded_messages()
        run, *others = (each.decoded_message for each in decoded)
    assert (yaml.safe_load(run.scenario_yaml)["duration_s"], len(others) > 1000) == (40, True)
    assert "tracks" in yaml.safe_load(run.line_yaml)


def test_a_recording_gives_one_trains_measurements(simulated):
    found = [it for it in read_measurements(simulated) if isinstance(it, Wheel)]
    assert found[-1].distance_m > found[0].distance_m
    assert [it.time_s for it in found] == sorted({it.time_s for it in found})


def test_a_killed_recorder_leaves_a_bag_that_is_at_most_two_seconds_short(tmp_path):
    program = """if True:
        import sys, time
        from pathlib import Path
        from types import SimpleNamespace
        from idisra.msg import RecordedRun, WheelSpeed
        from idisra_bringup.bags.recorder import recording_of
        from idisra_core.channels import WHEEL_SPEED
        site = SimpleNamespace(keyrings={})
        with recording_of(Path(sys.argv[1]), RecordedRun(), time.time(), site, {}) as recorder:
            for _ in range(3000):
                recorder.published(time.time(), "/a/b", WHEEL_SPEED, "/a", WheelSpeed())
                print(time.time(), flush=True)
                time.sleep(0.01)
    """
    words = [sys.executable, "-c", program, tmp_path / "bag"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        first_s = float(process.stdout.readline())
        while (last_s := float(process.stdout.readline())) < first_s + 2.5:
            pass
        process.kill()
    with Bag(tmp_path / "bag") as bag:
        *_, (ours_ns, _, _) = bag.records(bag.topics)
    with (tmp_path / "bag/bag_0.mcap").open("rb") as stream:
        *_, (_, _, theirs) = make_reader(stream).iter_messages()
    assert (theirs.log_time, last_s - ours_ns / 1e9 < 2) == (ours_ns, True)


@pytest.fixture
def commands_bag(tmp_path):
    with closing(BagWriter(tmp_path / "bag")) as writer:
        for second in range(1000, 1011):
            writer.write((second * 10**9, COMMAND, serialize_message(TractionCommand())))
            writer.write((second * 10**9, FIX, serialize_message(NavSatFix())))
    return tmp_path / "bag"


@pytest.fixture
def listener(ros_domain):
    with rclpy.init(domain_id=ros_domain):
        node = rclpy.create_node("listener")
        yield node
        node.destroy_node()


def test_it_plays_with_a_clock_where_it_can_command_nothing(commands_bag, listener):
    types = {COMMAND.name: TractionCommand, f"/replay{COMMAND.name}": TractionCommand}
    types |= {FIX.name: NavSatFix, "/clock": Clock}
    heard = {name: [] for name in types}
    for name, message_type in types.items():
        listener.create_subscription(
            message_type, name, lambda it, to=heard[name]: to.append((time.monotonic(), it)), 1000
        )
    words = ["replay", commands_bag, "--rate", "5", "--in-place", "/*"]
    with subprocess.Popen([*IDISRA, *words]) as process:
        while process.poll() is None:
            rclpy.spin_once(listener, timeout_sec=0.05)
    for _ in range(100):
        rclpy.spin_once(listener, timeout_sec=0)
    live, replayed, fixes, _ = (len(heard[name]) for name in types)
    # On a busy computer, discovery can outlast the first few messages.
    assert (live, 3 < replayed <= 11, 3 < fixes <= 11) == (0, True, True)
    assert 0.05 < (heard[FIX.name][-1][0] - heard[FIX.name][0][0]) / (fixes - 1) < 0.7
    times_s = [from_stamp(it.clock) for _, it in heard["/clock"]]
    assert (times_s, times_s[-1], len(times_s) > 22) == (sorted(times_s), 1010, True)


def test_it_does_not_play_beside_another_clock(commands_bag, listener):
    listener.create_publisher(Clock, "/clock", 1)
    done = idisra("replay", commands_bag)
    assert (done.returncode, "publishes /clock" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [(["--in-place", COMMAND.name], "nothing else is played"), (["--check"], "made with --record")],
)
def test_refusals(commands_bag, flags, words):
    done = idisra("replay", commands_bag, *flags)
    assert (done.returncode, words in done.stderr) == (2, True)

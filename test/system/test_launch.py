"""The launch files under the real `ros2 launch`, wherever it is installed."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from running import IDISRA, is_alive, started, watching

pytest.importorskip("launch_ros")

LAUNCH = Path(__file__).parents[2] / "launch"
ROS2 = shutil.which("ros2")


def launched(folder, name, *arguments):
    return started(folder, ROS2, "launch", LAUNCH / f"{name}.launch.py", *arguments)


@pytest.mark.parametrize("path", sorted(LAUNCH.glob("*.launch.py")), ids=lambda path: path.name)
def test_every_argument_is_described(path):
    command = [ROS2, "launch", path, "--show-args"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "'rate':" in shown
    assert "no description given" not in shown


def test_the_line_runs_and_records_and_its_bag_plays(ros_domain, tmp_path):
    arguments = ["duration:=30", "rate:=20", "out:=out", "record:=bag", "panel:=0"]
    with launched(tmp_path, "line", *arguments) as line:
        assert line.wait() == 0
    assert "No violation." in line.output
    assert "Panel for the operator: http://127.0.0.1:" in line.output
    with started(tmp_path, *IDISRA, "replay", "bag", "--check") as check:
        assert check.wait() == 0
    with launched(tmp_path, "replay", "bag:=bag", "rate:=20") as replay:
        assert replay.wait() == 0
    assert "Played " in replay.output


@pytest.mark.parametrize(
    ("name", "node"),
    [
        ("station", "/west/aldern/station"),
        ("train", "/trains/unit_1/protection"),
        ("centre", "/centre/ctc"),
    ],
)
def test_a_share_starts_and_respawns(ros_domain, tmp_path, name, node):
    with watching() as watcher, launched(tmp_path, name, "source:=hardware", "keys:=none") as share:
        watcher.until(lambda: node in watcher.node.get_fully_qualified_node_names(), share)
        process, pid = share.children().popitem()
        os.kill(pid, signal.SIGKILL)
        watcher.until(lambda: share.children().get(process, pid) != pid, share)
        share.process.send_signal(signal.SIGINT)
        share.wait()
        assert not any(map(is_alive, share.seen))
    assert "NOT AUTHENTICATED" in share.output

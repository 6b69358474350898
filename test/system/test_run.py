"""The whole graph on DDS, started as a user starts it."""

import csv
import json
import os
import signal
import sys
import tty
from pathlib import Path

import pytest

from gnss_fusion.receiver.topics import NAV_SAT_FIX
from idisra.msg import ReceiverBytes
from idisra_core.agent import Channel
from idisra_core.channels import RECEIVER_BYTES
from running import IDISRA, is_alive, started, watching

UNIT = "/trains/unit_1"


@pytest.fixture
def watcher(ros_domain):
    with watching() as watcher:
        yield watcher


def is_moving(watcher):
    return UNIT in watcher.trains and watcher.trains[UNIT].speed_mps > 2.0


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_demo_runs_to_its_end_with_no_violation(ros_domain, tmp_path):
    with started(tmp_path, *IDISRA, "run", "--rate", 200, "--out", "out") as run:
        assert run.wait() == 0
    summary = summary_in(tmp_path / "out")
    assert summary["violations"] == []
    assert summary["trains_arrived"] == summary["trains_started"] >= 2
    assert summary["emergency_brakes"] == 0
    assert "No violation." in run.output
    with (tmp_path / "out" / "trace.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert sum(bool(row["bound_m"]) for row in rows) > 0.95 * len(rows)


def test_a_killed_process_is_started_again_and_ctrl_c_leaves_none(watcher, tmp_path):
    with started(tmp_path, *IDISRA, "run", "--rate", 30, "--out", "out") as run:
        watcher.until(lambda: is_moving(watcher), run)
        victim, killed_s = run.children()["trackside_2"], watcher.now()
        os.kill(victim, signal.SIGKILL)
        watcher.events.clear()
        watcher.until(lambda: watcher.now() > killed_s + 10.0, run)
        watcher.until(
            lambda: any(it.event == "route_set" and "/aldern/" in it.node for it in watcher.events),
            run,
        )
        assert run.children()["trackside_2"] != victim
        run.process.send_signal(signal.SIGINT)
        assert run.wait() == 130
        assert not any(map(is_alive, run.seen))
    assert summary_in(tmp_path / "out")["violations"] == []
    assert "No violation." in run.output


def test_no_process_outlives_a_killed_parent(watcher, tmp_path):
    with started(tmp_path, *IDISRA, "run", "--only", "simulator,unit_1") as run:
        watcher.until(lambda: watcher.trains, run)
        children = run.children()
        assert children.keys() == {"simulator", "onboard"}
        run.process.kill()
        watcher.until(lambda: not any(map(is_alive, children.values())))


def test_a_second_run_on_one_domain_is_refused(watcher, tmp_path):
    with started(tmp_path, *IDISRA, "run", "--only", "simulator", "--rate", 1) as first:
        watcher.until(watcher.now, first)
        with started(tmp_path, *IDISRA, "run") as second:
            assert second.wait() == 2
    assert "set ROS_DOMAIN_ID" in second.output


def test_a_bad_parameter_ends_the_run_with_one_message(ros_domain, tmp_path):
    (tmp_path / "bad.yaml").write_text("/**/receiver:\n  ros__parameters:\n    pause_s: 99.0\n")
    with started(tmp_path, *IDISRA, "run", "--only", "receiver", "--params", "bad.yaml") as run:
        assert run.wait() == 2
    assert run.output.count("parameter pause_s") == 1
    assert "Traceback" not in run.output


def test_a_train_with_a_serial_receiver_runs_among_simulated_ones(watcher, tmp_path):
    """The bench stands in for the antenna: it writes the simulator's sentences to the port."""
    bench, port = os.openpty()
    tty.setraw(port)
    heard, fixes = [], []
    simulated = Channel("gnss/simulated_bytes", ReceiverBytes)
    watcher.subscribe(simulated, UNIT, lambda it: os.write(bench, bytes(it.data) + b"bench\r\n"))
    watcher.subscribe(RECEIVER_BYTES, UNIT, lambda it: heard.append(bytes(it.data)))
    watcher.subscribe(NAV_SAT_FIX, UNIT, fixes.append)
    with started(tmp_path, *IDISRA, "run", "--device", f"unit_1={os.ttyname(port)}") as run:
        watcher.until(lambda: is_moving(watcher) and len(fixes) > 3, run)
        assert watcher.node.count_publishers(RECEIVER_BYTES.topic(UNIT)) == 1
        run.process.terminate()
        run.wait()
    os.close(bench)
    os.close(port)
    assert b"bench" in b"".join(heard)
    assert "No violation." in run.output


def test_a_node_started_alone_takes_its_place_in_the_run(watcher, tmp_path):
    program = Path(sys.prefix, "lib", "idisra", "autodriver")
    config = Path(__file__).parents[2] / "config" / "autodriver.yaml"
    arguments = ["--ros-args", "-p", "use_sim_time:=true", "--params-file", config]
    with (
        started(tmp_path, program, *arguments) as alone,
        started(tmp_path, *IDISRA, "run", "--except", "unit_1/autodriver") as run,
    ):
        watcher.until(lambda: is_moving(watcher), alone, run)
        alone.process.send_signal(signal.SIGINT)
        assert alone.wait() == 0

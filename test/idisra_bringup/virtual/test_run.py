"""Whole runs, with every agent."""

import csv
import json
import os
import shlex
import subprocess
import sys

import pytest

import lines
from idisra_bringup import cli
from idisra_bringup.catalog import agent_type
from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.campaign import plan_trials, run_trials
from idisra_bringup.virtual.run import VirtualRun
from idisra_sim.geometry import distance_m

SHUTTLE = """\
version: 1
line: line.yaml
trains:
  - {number: '=1', ends: [main.start, main.end]}
"""


@pytest.fixture
def scenario(tmp_path):
    lines.save(lines.plain_line(blocks=2, block_m=500.0), tmp_path / "line.yaml")

    def write(more=""):
        (tmp_path / "run.yaml").write_text(SHUTTLE + more, encoding="utf-8")
        return str(tmp_path / "run.yaml")

    return write


def idisra(*words):
    with pytest.raises(SystemExit) as stop:
        cli.main(words)
    return stop.value.code


def rows(path):
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_a_run_ends_when_its_train_has_arrived_and_writes_what_it_did(scenario, tmp_path):
    assert idisra("sim", scenario(), "--out", str(tmp_path / "out")) == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["violations"], summary["trains_arrived"]) == ([], 1)
    trace = rows(tmp_path / "out" / "trace.csv")
    first_s = int(trace[0]["time_s"])
    assert [int(row["time_s"]) for row in trace] == list(range(first_s, first_s + len(trace)))
    assert len(trace) == pytest.approx(summary["train_seconds"], abs=1)
    assert max(float(row["speed_mps"]) for row in trace) > 15.0
    for row in trace[2:]:
        truth = float(row["lat"]), float(row["lon"])
        error_m = distance_m(truth, (float(row["estimate_lat"]), float(row["estimate_lon"])))
        assert error_m < min(float(row["bound_m"]), 2.0)
    events = {(row["event"], row["subject"]) for row in rows(tmp_path / "out" / "events.csv")}
    assert {("train_entered", "'=1"), ("train_left", "'=1")} <= events


def test_a_seed_gives_the_same_bytes_whatever_the_hash_seed(tmp_path):
    def run(name, seed, hash_seed):
        words = f"sim --trains 3 --duration 100 --faults random --seed {seed} --out {name}"
        subprocess.run(
            [sys.executable, "-m", "idisra_bringup", *words.split()],
            cwd=tmp_path,
            env={**os.environ, "PYTHONHASHSEED": hash_seed},
            check=False,
            capture_output=True,
        )
        return [(tmp_path / name / file).read_bytes() for file in ("trace.csv", "events.csv")]

    first = run("a", 1, "1")
    assert b"fault_injected" in first[1]
    assert first == run("b", 1, "2") != run("c", 2, "1")


@pytest.mark.parametrize("kind", ["crash", "partition", "clock_skew"])
def test_a_computer_fault_holds_the_train_until_it_is_mended(scenario, kind):
    settings = ", settings: {skew_s: 60}" if kind == "clock_skew" else ""
    fault = f"faults: [{{kind: {kind}, at: '08:00', duration_s: 90, target: S0{settings}}}]"
    run = VirtualRun(load_setup(RunOptions(scenario(fault))))
    run.advance(85.0)
    assert all(body.front_m < 600.0 for body in run.simulator.world.bodies)
    summary = run.finish()
    assert (summary.violations, summary.trains_arrived) == ([], 1)


def planted(kind, change):
    """The kind's agent, with everything that it publishes passed through `change`."""

    class Planted(agent_type(kind)):
        def __init__(self, port, site, parameters):
            publisher = port.publisher

            def changed_publisher(channel, namespace):
                publish = publisher(channel, namespace)
                return lambda message: publish(change(channel.name, message) or message)

            port.publisher = changed_publisher
            super().__init__(port, site, parameters)

    return {kind: Planted}


def never_brake(topic, message):
    if topic == "vehicle/command":
        message.traction, message.service_brake, message.emergency_brake = 1.0, 0.0, False


def claim_no_error(topic, message):
    if topic == "position":
        message.bound_m = 0.01


def raise_an_error(topic, message):
    if topic == "driving/automatic":
        raise ArithmeticError("planted")


@pytest.mark.parametrize(
    ("kind", "change", "rule"),
    [
        ("protection", never_brake, "danger_point"),
        ("fusion", claim_no_error, "bound"),
        ("autodriver", raise_an_error, "exception"),
    ],
)
def test_a_planted_bug_fails_the_run(scenario, kind, change, rule):
    setup = load_setup(RunOptions(scenario(), duration_s=100.0))
    summary = VirtualRun(setup, agent_types=planted(kind, change)).finish()
    assert rule in [violation.rule for violation in summary.violations]


def test_a_campaign_prints_a_command_that_replays_each_failure(scenario, tmp_path, capsys):
    hill = lines.Sketch("too steep")
    hill.track("main", (0, 0), (2000, 0), gradients=[{"permille": 8}])
    hill.signal("S", "main", 600, "up")
    lines.save(hill.line(), tmp_path / "line.yaml")
    path = scenario("train_types: {regional: {acceleration_mps2: 0.05}}")
    words = ["--duration", "40", "--faults", "message_loss", "--seed", "7"]
    assert idisra("campaign", path, "--seeds", "1", "--jobs", "2", *words) == 1
    failure, violation, *_, traffic, _ = capsys.readouterr().out.splitlines()
    assert "with faults" in traffic
    assert idisra(*shlex.split(failure.partition("idisra ")[2])) == 1
    assert violation in capsys.readouterr().out.splitlines()


def test_a_campaigns_fault_free_run_has_none_of_the_scenarios_faults(scenario):
    path = scenario(
        "random_faults: {per_train_hour: 600, kinds: [message_repeat]}\n"
        "faults: [{kind: message_delay, at: '08:00', duration_s: 5}]"
    )
    trials = plan_trials(RunOptions(path, duration_s=40.0), seeds=1)
    faulty, clean = (summary.faults_injected for _, summary in run_trials(trials, jobs=1))
    assert (faulty > 1, clean) == (True, 0)
    assert "--faults none" in trials[1].replay_command()


def test_bad_input_leaves_no_output(tmp_path, capsys):
    assert idisra("sim", "demo", "--duration", "-1", "--out", str(tmp_path / "out")) == 2
    assert "--duration" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()

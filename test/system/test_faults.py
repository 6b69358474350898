"""Crashes, forgeries and a cut network, on real DDS."""

import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from types import SimpleNamespace

import pytest
import yaml

import lines
from idisra.msg import Authority, Grant
from idisra_bringup.ros.host import RosHost
from idisra_bringup.setup import RunOptions, load_setup
from idisra_core.agent import AgentSpec
from idisra_core.channels import EVENTS
from idisra_core.layout.partners import partners
from idisra_core.link import Link, link_channel
from idisra_core.stamps import from_stamp
from running import IDISRA, PATIENCE_S, started, watching
from traffic import train

UNIT = "/trains/unit_1"
AUTHORITY = link_channel(Authority)


def scenario(folder, line, **keys):
    lines.save(line, folder / "line.yaml")
    content = {"version": 1, "line": "line.yaml", "start": "2025-06-02 08:00", **keys}
    (folder / "run.yaml").write_text(yaml.safe_dump(content))
    return str(folder / "run.yaml")


def two_stations(folder, **keys):
    line = lines.single_track(2, 300.0, 900.0)
    trains = [train("1", "line0.start", "line2.end"), train("2", "line2.end", "line0.start")]
    return scenario(folder, line, trains=trains, **keys)


def assert_all_arrived(folder):
    summary = json.loads((folder / "out" / "summary.json").read_text())
    assert (summary["violations"], summary["trains_arrived"]) == ([], 2)


def is_moving(watcher):
    return UNIT in watcher.trains and watcher.trains[UNIT].speed_mps > 5.0


@pytest.mark.parametrize("process", ["trackside_1", "onboard_1"])
def test_traffic_resumes_after_a_process_is_killed_under_it(ros_domain, tmp_path, process):
    command = ["run", two_stations(tmp_path), "--rate", 40, "--out", "out"]
    with watching() as watcher, started(tmp_path, *IDISRA, *command) as run:
        watcher.until(lambda: is_moving(watcher), run)
        os.kill(run.children()[process], signal.SIGKILL)
        assert run.wait() == 0
    assert_all_arrived(tmp_path)


@pytest.mark.parametrize(("keys", "is_fooled"), [((), False), (("--keys", "none"), True)])
def test_forged_and_replayed_authorities_move_a_train_only_without_keys(
    ros_domain, tmp_path, keys, is_fooled
):
    blocked = {"kind": "false_occupancy", "target": "up@600", "at": "08:00", "duration_s": 3000}
    trains = [train("1", "up.start", "up.end")]
    what = scenario(tmp_path, lines.double_line(2), trains=trains, faults=[blocked])
    site = load_setup(RunOptions(what)).site
    command = ["run", what, "--rate", 20, *keys]
    with watching() as watcher, started(tmp_path, *IDISRA, *command) as run:
        publish = watcher.host.topic(watcher.node, AUTHORITY, UNIT).publisher(watcher.node)
        port = SimpleNamespace(now=watcher.now, publisher=lambda *_: publish)
        heard, forgers = [], {}

        def forge(real):
            """Replay an old message, and answer the train's latest claim with a yes."""
            if real.grant.reason == "forged" or real in heard:
                return
            heard.append(real)
            publish(heard[0])
            sender, grant = real.link.sender, deepcopy(real.grant)
            forger = forgers.setdefault(sender, Link(port, site, sender))
            grant.reason, grant.closed, grant.limit_m = "forged", False, 1000.0
            for grant.state in (Grant.BOOKED, Grant.LOCKED):
                forger.send(UNIT, Authority(grant=deepcopy(grant)))

        watcher.until(lambda: is_moving(watcher), run)
        watcher.subscribe(AUTHORITY, UNIT, forge)
        began_s = watcher.now()

        def has_the_route():
            return "U0>U1" in watcher.trains[UNIT].routes

        watcher.until(lambda: has_the_route() or watcher.now() > began_s + 120, run)
        assert len(heard) > 1
        assert has_the_route() is is_fooled


def test_a_dead_neighbour_is_reported_in_time(ros_domain, tmp_path):
    period_s, timeout_s = 1.0, 1.5
    probes = {"probe_period_s": period_s, "probe_timeout_s": timeout_s}
    what = two_stations(tmp_path, parameters={"signal": probes})
    site = load_setup(RunOptions(what)).site
    victim, partner = next(iter(partners(site.line, site.layout).items()))
    subprocess.run([*IDISRA, "keys", what, "-o", tmp_path / "keys"], check=True)
    command = [*IDISRA, "run", what, "--hardware", "--keys", "keys", "--only"]
    with (
        RosHost(simulated=False) as host,
        started(tmp_path, *command, partner),
        started(tmp_path, *command, victim) as doomed,
    ):
        node, events = host.make_node(AgentSpec("watcher", "/"), lean=True), []
        host.topic(node, EVENTS, "").subscribe(node, events.append, None)

        def said(event):
            about = [it for it in events if (it.event, it.subject) == (event, victim)]
            return about[-1:] if about else []

        def wait_for(condition, limit_s=PATIENCE_S):
            deadline_s = time.monotonic() + limit_s
            while not condition() and time.monotonic() < deadline_s:
                host.spin(0.05)

        wait_for(lambda: doomed.children() and node.count_publishers("/events") >= 2)
        wait_for(lambda: False, 4 * (period_s + timeout_s))
        events.clear()
        doomed.process.send_signal(signal.SIGSTOP)  # Or it would start its process again.
        os.kill(*doomed.children().values(), signal.SIGKILL)
        killed_s = time.time()
        wait_for(lambda: said("node_failed"), 30.0)
        doomed.process.kill()
    [verdict] = said("node_failed")
    assert 0 < from_stamp(verdict.stamp) - killed_s <= period_s + timeout_s + 0.1


@contextmanager
def three_computers():
    """Network namespaces on a bridge in a fourth. Nothing in them has a way out."""
    names = [f"idisra-{os.getpid()}-{n}" for n in range(4)]
    hub, addresses = names[0], [f"192.0.2.{n}" for n in range(4)]

    def ip(name, words):
        subprocess.run(["ip", "-n", name, *words.split()], check=True)

    with ExitStack() as stack:
        for name in names:
            if subprocess.run(["ip", "netns", "add", name], check=False).returncode:
                pytest.skip("network namespaces cannot be made here")
            stack.callback(subprocess.run, ["ip", "netns", "delete", name], check=True)
        ip(hub, "link add name bridge0 up type bridge")
        for n in (1, 2, 3):
            ip(hub, f"link add name port{n} up master bridge0 type veth peer eth0 netns {names[n]}")
            ip(names[n], f"address add {addresses[n]}/24 dev eth0")
            ip(names[n], "link set eth0 up multicast off")
            ip(names[n], "link set lo up")
        # With shared memory in common, they would not need the network.
        alone = 'mount -t tmpfs none /dev/shm && exec "$@"'
        peers = f"ROS_STATIC_PEERS={';'.join(addresses[1:])}"
        yield SimpleNamespace(
            on=lambda n: ["ip", "netns", "exec", names[n], "sh", "-c", alone, "-", "env", peers],
            plug=lambda n, state: ip(hub, f"link set port{n} {state}"),
        )


@pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("ip"), reason="needs root and iproute2")
def test_traffic_resumes_after_a_computer_is_cut_off_and_joined_again(ros_domain, tmp_path):
    what = two_stations(tmp_path)
    subprocess.run([*IDISRA, "keys", what, "-o", tmp_path / "keys"], check=True)
    run = [*IDISRA, "run", what, "--rate", 20, "--keys", "keys"]
    with (
        three_computers() as net,
        started(tmp_path, *net.on(2), *run, "--only", "s1"),
        started(tmp_path, *net.on(3), *run, "--only", "s2"),
        started(tmp_path, *net.on(1), *run, "--except", "s1,s2", "--out", "out") as main,
    ):

        def wait_for(text):
            deadline_s = time.monotonic() + PATIENCE_S
            while text not in main.output:
                assert time.monotonic() < deadline_s
                assert main.process.poll() is None
                time.sleep(0.1)

        wait_for("train_entered 1")
        wait_for("train_entered 2")
        net.plug(3, "nomaster")
        wait_for("station_lost")
        net.plug(3, "master bridge0")
        assert main.wait() == 0
    assert_all_arrived(tmp_path)

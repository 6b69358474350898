import pickle
import time
from collections import Counter

import pytest

from idisra_bringup.plan import (
    NODES_PER_PROCESS,
    Deployment,
    Role,
    World,
    divide,
    make_plan,
    parse_devices,
)
from idisra_bringup.ros.process import prepared
from idisra_bringup.setup import SIMULATOR, RunOptions, load_setup
from idisra_core.agent import AgentSpec
from idisra_core.channels import area_of
from idisra_core.errors import InputError
from idisra_core.keys import make_keys


@pytest.fixture(scope="module")
def setup():
    return load_setup(RunOptions("demo"))


def nodes_of(setup, **deployment):
    plan = make_plan(setup, Deployment(**deployment))
    return [spec.node for process in plan.processes for spec in process.nodes]


def test_each_node_runs_once_in_one_of_a_few_processes(setup):
    roles = Counter(process.role for process in make_plan(setup, Deployment()).processes)
    assert (roles[Role.SIMULATOR], roles[Role.TRACKSIDE], roles[Role.ONBOARD]) == (1, 2, 2)
    assert sorted(nodes_of(setup)) == sorted(spec.node for spec in [SIMULATOR, *setup.roster])


def test_a_large_line_is_divided_evenly_and_no_area_is_split():
    nodes = [AgentSpec("signal", f"/j/s{area:02}/n{it}") for area in range(50) for it in range(40)]
    processes = divide(nodes)
    assert len(processes) == 7
    assert max(len(process.nodes) for process in processes) <= NODES_PER_PROCESS + 40
    assert sum(len({area_of(it.address) for it in each.nodes}) for each in processes) == 50


def test_the_shares_of_the_computers_make_up_the_line(setup):
    shares = [*setup.site.line.stations, *setup.site.units]
    started = [node for share in shares for node in nodes_of(setup, only=[share])]
    rest = nodes_of(setup, without=shares)
    assert sorted(started + rest) == sorted(nodes_of(setup))
    assert {node.split("/")[1] for node in rest} <= {"sim", "centre"}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("simulator", ["/sim/simulator"]),
        ("/trains/unit_1/fusion", ["/trains/unit_1/fusion"]),
        ("trains/unit_1/rear/", ["/trains/unit_1/rear/receiver"]),
        ("unit_2/train", ["/trains/unit_2/train"]),
        ("junction", ["/east/junction", "/west/junction"]),
        ("/*/junction", ["/east/junction", "/west/junction"]),
    ],
)
def test_only_takes_roles_kinds_addresses_and_patterns(setup, name, expected):
    assert nodes_of(setup, only=[name]) == expected


def test_on_hardware_there_is_no_simulator_and_the_line_is_not_known_to_be_empty(setup):
    plan = make_plan(setup, Deployment(World.HARDWARE))
    assert not plan.has_simulator
    assert not plan.is_simulated
    assert plan.setup.site.empty_until_s is None


def test_a_whole_graph_gets_keys_of_its_own_that_go_with_the_run(setup):
    with prepared(make_plan(setup, Deployment())) as plan_file:
        _, plan = pickle.loads(plan_file.read_bytes())
        assert plan.setup.site.keyrings["/trains/unit_1"].key_with("/west/aldern/A1")
        assert plan_file.parent.stat().st_mode & 0o077 == 0
    assert not plan_file.parent.exists()


def test_a_share_with_no_keys_says_so_if_it_uses_the_link(setup):
    assert "NOT AUTHENTICATED" in make_plan(setup, Deployment(only=["unit_1"])).setup.notes[-1]
    assert make_plan(setup, Deployment(World.HARDWARE, only=["receiver"])).setup.notes == ()


def test_a_share_needs_the_private_keys_of_its_own_nodes_alone(setup, tmp_path):
    make_keys(tmp_path, ["/trains/unit_1"])
    assert make_plan(setup, Deployment(only=["unit_1"], keys=str(tmp_path))).setup.notes == ()
    with pytest.raises(InputError, match="/trains/unit_2: has no private key"):
        make_plan(setup, Deployment(only=["unit_2"], keys=str(tmp_path)))


def test_a_real_receiver_moves_the_scenario_to_the_present(setup):
    moved = make_plan(setup, Deployment(devices=parse_devices(["unit_1=/dev/x@4800"]))).setup
    assert moved.start_s == pytest.approx(time.time(), abs=60.0)
    assert moved.site.empty_until_s - moved.start_s == setup.site.empty_until_s - setup.start_s
    assert [train.start_s - moved.start_s for train in moved.scenario.trains] == [
        train.start_s - setup.start_s for train in setup.scenario.trains
    ]


@pytest.mark.parametrize(
    ("deployment", "complaint"),
    [
        ({"only": ["signl"]}, "did you mean signal"),
        ({"only": ["/trains/unit"]}, "is no node"),
        ({"without": ["/*"]}, "leaves no node"),
        ({"only": ["unit_1"], "world": World.HARDWARE}, "name a folder from `idisra keys`"),
        ({"rate": 0.0}, "above zero"),
        ({"rate": float("nan")}, "above zero"),
        ({"rate": 2.0, "world": World.HARDWARE}, "must be 1"),
        ({"only": ["onboard"], "out": "out"}, "only the simulator"),
        ({"devices": {"/trains/unit_99": "/dev/x"}}, "not the address of a receiver"),
    ],
)
def test_a_bad_deployment_is_refused(setup, deployment, complaint):
    with pytest.raises(InputError, match=complaint):
        make_plan(setup, Deployment(**deployment))

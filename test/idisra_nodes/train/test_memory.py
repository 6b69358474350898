"""A train's computer, or one of its nodes, restarts among real nodes and under the referee."""

import pytest

import lines
from idisra.msg import Duty, Order, TrainStatus
from idisra_core.channels import CENTRE, DUTY, TRAIN_STATUS, TRAINS
from idisra_core.link import Link
from idisra_nodes.train.memory import MEMORY
from traffic import Traffic, train

UNIT = f"{TRAINS}/unit_1"
NODES = [f"{UNIT}/{kind}" for kind in ("train", "protection", "fusion", "integrity", "autodriver")]


class Shuttle(Traffic):
    """Train 1 calls, reverses and goes back. Train 2 needs all the track that it has held."""

    def __init__(self, folder):
        trains = [
            train("1", "west.start", "branch.end", "west.start", calls=["s"]),
            train("2", "west.start", "branch.end", enters="08:00:30"),
        ]
        super().__init__(folder, lines.dead_end_branch(500.0, 800.0), trains=trains)
        self.port, self.states = self.host.open_port("/test", "test"), []
        self.port.subscribe(TRAIN_STATUS, TRAINS, lambda it: self.states.append(it.state), UNIT)

    def until(self, state, then_s=0.0):
        while state not in self.states:
            self.advance(0.25)
        self.advance(then_s)

    def restart(self, nodes, down_s):
        for node in nodes:
            self.host.crash(node)
        self.advance(down_s)
        for node in nodes:
            self.host.restart(node)

    def reported(self, event):
        return [row[3] for row in self.events if row[2] == event]

    def all_arrive(self):
        summary = self.finish()
        assert (summary.violations, summary.trains_started, summary.trains_arrived) == ([], 2, 2)


@pytest.mark.parametrize(
    ("state", "then_s"),
    [
        (TrainStatus.WAITING, 0),
        (TrainStatus.ENTERING, 0),
        (TrainStatus.RUNNING, 30),
        (TrainStatus.DOCKED, 5),
        (TrainStatus.REVERSING, 5),
        (TrainStatus.REVERSING, 21),
        (TrainStatus.ARRIVED, 0),
    ],
)
def test_a_train_goes_on_from_wherever_its_computer_restarts(tmp_path, state, then_s):
    run = Shuttle(tmp_path)
    run.until(state, then_s)
    run.restart(NODES, 40)
    run.all_arrive()


@pytest.mark.parametrize("node", NODES)
def test_a_running_train_goes_on_when_one_node_restarts(tmp_path, node):
    run = Shuttle(tmp_path)
    run.until(TrainStatus.RUNNING, 30)
    run.restart([node], 2)
    run.all_arrive()
    assert run.reported("tripped") == []
    assert run.reported("train_docked") == ["1"]


def test_it_stands_until_its_fixes_have_outlasted_any_fault(tmp_path):
    run = Shuttle(tmp_path)
    run.until(TrainStatus.RUNNING, 30)
    run.restart(NODES, 40)
    front_m = run.body("1").front_m
    run.advance(58)
    assert run.body("1").front_m == front_m
    assert run.host.agents[NODES[0]].health().message == "waiting for its position"
    run.advance(20)
    assert run.body("1").front_m > front_m + 20


def test_a_duty_that_is_over_is_not_worked_again(tmp_path):
    run = Shuttle(tmp_path)
    run.until(TrainStatus.ARRIVED, 5)
    run.restart(NODES, 1)
    run.states.clear()
    run.all_arrive()
    assert set(run.states) == {TrainStatus.IDLE}


def test_an_emergency_call_outlasts_a_restart(tmp_path):
    run = Shuttle(tmp_path)
    run.until(TrainStatus.RUNNING, 20)
    run.host.crash(f"{CENTRE}/ctc")
    centre = Link(run.host.open_port(CENTRE, "test"), run.host.agents[NODES[0]].site)
    for lasts_s in (20.0, 150.0):
        centre.send(UNIT, Order(kind=Order.EMERGENCY_CALL, lasts_s=lasts_s))
        run.advance(1)
    run.restart(NODES, 1)
    run.advance(140)
    assert run.body("1").motion.speed_mps == 0
    run.all_arrive()


@pytest.mark.parametrize("change", ["line", "duty"])
def test_it_stays_at_rest_with_the_memory_of_something_else(tmp_path, change):
    run = Shuttle(tmp_path)
    run.until(TrainStatus.RUNNING, 20)
    if change == "line":
        run.port.subscribe(MEMORY, UNIT, lambda kept: setattr(kept, "line", "another"))
    else:
        run.port.publisher(DUTY, UNIT)(Duty(serial=1, number="9"))
    run.advance(0)
    run.restart(NODES, 1)
    run.advance(120)
    assert run.body("1").motion.speed_mps == 0
    assert "does not know its routes" in run.host.agents[NODES[0]].health().message

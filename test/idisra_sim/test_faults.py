import pytest

from bench import START_S
from idisra.msg import ComputerFault
from idisra.srv import InjectFault
from idisra_core import channels
from idisra_core.line.files import load_line, shipped_line
from idisra_core.scenario.model import FaultPlan, RandomFaults
from idisra_sim.faults.computers import COMPUTER_FAULT
from idisra_sim.faults.injector import INJECT_FAULT
from idisra_sim.faults.registry import KINDS
from puppets import Railway, plan


@pytest.fixture(scope="module")
def demo():
    return load_line(shipped_line("demo"))


def with_a_train(line, **options):
    railway = Railway(line, plan("1", "up_1.start", "dunmere_1.end"), cleared=False, **options)
    railway.trains[0].enter(("up_1", 0, 200))
    return railway


def inject(railway, kind, target="", duration_s=5.0):
    request = InjectFault.Request(kind=kind, target=target, duration_s=duration_s)
    return railway.call(INJECT_FAULT, "/sim", request)


def test_every_kind_can_be_asked_for_and_is_mended(demo):
    railway = with_a_train(demo)
    struck = [(kind, inject(railway, kind).detail) for kind in KINDS]
    world = railway.simulator.world
    assert (world.faults_outstanding, len(world.damage), len(world.bodies)) == (len(KINDS), 3, 2)
    railway.advance(5.0)
    assert (world.faults_outstanding, len(world.damage), len(world.bodies)) == (0, 0, 1)
    assert [(each.detail, each.subject) for each in railway.reported("fault_mended")] == struck


@pytest.mark.parametrize(
    ("kind", "target", "duration_s", "words"),
    [
        ("fier", "", 5.0, "'fire'"),
        ("stuck_point", "P99", 5.0, "not a switch"),
        ("parting", "2", 5.0, "not on the line"),
        ("fog", "", float("nan"), "duration"),
    ],
)
def test_a_bad_request_is_refused_with_the_cause(demo, kind, target, duration_s, words):
    railway = with_a_train(demo)
    response = inject(railway, kind, target, duration_s)
    assert (response.accepted, railway.simulator.faults.injected) == (False, 0)
    assert words in response.detail


def test_the_host_is_told_of_a_crash_and_of_its_end(demo):
    railway = with_a_train(demo, faults=(FaultPlan("crash", START_S + 5.0, 10.0, "B1"),))
    told = railway.collect(COMPUTER_FAULT, "/sim")
    railway.advance(20.0)
    crash = (ComputerFault.CRASH, demo.signals["B1"].address, told[0].id)
    assert [(each.kind, each.address, each.id, each.mended) for each in told] == [
        (*crash, False),
        (*crash, True),
    ]


def test_an_outage_blinds_only_its_receiver(demo):
    railway = with_a_train(
        demo, faults=(FaultPlan("gnss_outage", START_S + 5.0, 2.0, "1", {"receivers": "rear"}),)
    )
    front = railway.collect(channels.RECEIVER_BYTES, "/trains/unit_1")
    rear = railway.collect(channels.RECEIVER_BYTES, "/trains/unit_1/rear")
    railway.advance(10.0)
    assert [sum(b",V," in bytes(each.data) for each in end) for end in (front, rear)] == [0, 2]


def test_random_faults_come_at_their_rate_and_are_all_mended_well_before_the_end(demo):
    railway = with_a_train(demo, duration_s=400.0, random_faults=RandomFaults(1200.0))
    railway.advance(299.0)
    injected = railway.simulator.faults.injected
    assert injected == pytest.approx(100, abs=30)
    assert len(railway.reported("fault_mended")) == injected
    railway.advance(100.0)
    assert railway.simulator.faults.injected == injected

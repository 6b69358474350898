"""Agents on real DDS. Two hosts are two DDS participants, as two processes would be."""

import math
import time
from contextlib import ExitStack

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from pydantic import Field
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from idisra.msg import Clear, ComputerFault, Duty, FieldCommand, LinkHeader, WheelSpeed
from idisra_bringup.ros import host as host_module
from idisra_bringup.ros.clock import LEAD_S, Follower, Pacer
from idisra_bringup.ros.faults import obey_the_simulator
from idisra_bringup.ros.host import RosHost
from idisra_core.agent import Agent, AgentSpec, Health, Level, Parameters, Service
from idisra_core.channels import DUTY, EVENTS, FIELD_COMMAND, WHEEL_SPEED
from idisra_core.errors import InputError
from idisra_core.link import link_channel
from idisra_core.stamps import to_stamp
from idisra_sim.faults.computers import COMPUTER_FAULT

START_S = 1_748_779_200.0


class Settings(Parameters):
    margin_m: float = Field(5.0, gt=0.0, le=50.0, description="Room to spare.")
    tries: int = Field(3, ge=1, description="How often.")


@pytest.fixture
def make_host(ros_domain):
    with ExitStack() as stack:
        yield lambda simulated=False, **options: stack.enter_context(
            RosHost(simulated=simulated, **options)
        )


def add_ports(host, *addresses):
    """A list that holds the port of each life of the nodes, as they start."""
    ports = []
    for address in addresses:
        node = host.make_node(AgentSpec("probe", address), lean=True)
        host.add(node, lambda port: ports.append(port) or port)
    return ports


def open_ports(host, *addresses):
    ports = add_ports(host, *addresses)
    host.start()
    return ports


def spin_until(condition, *hosts, each=lambda: None):
    deadline = time.monotonic() + 60.0
    while not condition():
        assert time.monotonic() < deadline
        each()
        for host in hosts:
            host.spin(0.01)


def test_a_keyed_topic_has_one_reader_and_delivers_by_key(make_host):
    near, far = make_host(), make_host()
    heard = {"/j/s/a": [], "/j/s/b": [], None: []}
    for port, key in zip(open_ports(near, "/j/s/a", "/j/s/b", "/j/s"), heard, strict=True):
        port.subscribe(FIELD_COMMAND, "/j/s", heard[key].append, key)
    send = open_ports(far, "/far")[0].publisher(FIELD_COMMAND, "/j/s")
    spin_until(lambda: heard[None], near, far, each=lambda: send(FieldCommand(element="/j/s/a")))
    assert heard["/j/s/a"] == heard[None]
    assert heard["/j/s/b"] == []
    assert far.nodes[0].count_subscribers("/j/s/field/command") == 1


def test_a_message_comes_once_whether_or_not_another_process_listens(make_host):
    near, far = make_host(), make_host()
    (port,), heard, heard_far = open_ports(near, "/t"), [], []
    port.subscribe(FIELD_COMMAND, "/t", lambda message: heard.append(int(message.element)))
    send, sent = port.publisher(FIELD_COMMAND, "/t"), []

    def send_next():
        sent.append(len(sent))
        send(FieldCommand(element=str(sent[-1])))

    spin_until(lambda: heard, near, each=send_next)
    open_ports(far, "/far")[0].subscribe(FIELD_COMMAND, "/t", heard_far.append)
    spin_until(lambda: heard_far, near, far, each=send_next)
    spin_until(lambda: len(heard) >= len(sent), near)
    assert heard == sent


def test_every_late_subscriber_gets_the_latched_message(make_host):
    near, far = make_host(), make_host()
    send = open_ports(far, "/far")[0].publisher(DUTY, "/t")
    send(Duty(serial=1))
    send(Duty(serial=2))
    for port in open_ports(near, "/a", "/b"):
        heard = []
        port.subscribe(DUTY, "/t", heard.append)
        spin_until(lambda heard=heard: heard, near, far)
        assert [duty.serial for duty in heard] == [2]


def test_an_int_in_a_float_field_keeps_its_value_on_the_wire(make_host):
    near, far = make_host(), make_host()
    heard = []
    open_ports(near, "/t")[0].subscribe(WHEEL_SPEED, "/t", heard.append)
    send = open_ports(far, "/far")[0].publisher(WHEEL_SPEED, "/t")
    spin_until(lambda: heard, near, far, each=lambda: send(WheelSpeed(speed_mps=7)))
    assert heard[0].speed_mps == 7.0


def test_a_service_answers_another_process(make_host):
    near, far = make_host(), make_host()
    service, answers = Service("ask", Trigger), []
    open_ports(near, "/j")[0].serve(service, lambda _: Trigger.Response(message="yes"))
    (caller,) = open_ports(far, "/far")
    spin_until(
        lambda: answers,
        near,
        far,
        each=lambda: caller.call(service, "/j", Trigger.Request(), answers.append),
    )
    assert answers[0].message == "yes"


def test_an_exception_silences_one_node_until_it_restarts(make_host, monkeypatch):
    monkeypatch.setattr(host_module, "RESTART_AFTER_S", 0.2)
    host = make_host()
    ports, events, ticks = open_ports(host, "/faulty", "/sound"), [], []
    ports[1].subscribe(EVENTS, "", events.append)
    ports[0].every(0.01, lambda: ticks.append(1) or 1 / 0)
    spin_until(lambda: len(ports) == 3, host)
    assert ticks == [1]
    assert [port.alive for port in ports] == [False, True, True]
    assert [(it.event, it.subject) for it in events] == [("node_exception", "/faulty/probe")]


def test_health_is_on_diagnostics(make_host):
    class Unwell(Agent):
        def health(self):
            return Health(Level.WARN, "no fix", {"satellites": "2"})

    host, reports = make_host(), []
    node = host.make_node(AgentSpec("receiver", "/t"), lean=True)
    host.add(node, lambda port: Unwell(port, None, None))
    host.start()
    node.create_subscription(DiagnosticArray, "/diagnostics", reports.append, 1)
    spin_until(lambda: reports, host)
    (status,) = reports[0].status
    assert (status.name, status.level, status.message) == ("/t/receiver", b"\x01", "no fix")
    assert [(it.key, it.value) for it in status.values] == [("satellites", "2")]


def test_parameters_are_declared_with_description_and_range(make_host):
    node = make_host(arguments=["--ros-args", "-p", "margin_m:=9"]).make_node(AgentSpec("k", "/t"))
    assert node.read_parameters(Settings, {"margin_m": 2.0, "tries": 4}) == Settings(
        margin_m=9.0, tries=4
    )
    described = node.describe_parameter("margin_m")
    (limits,) = described.floating_point_range
    assert (described.description, described.read_only) == ("Room to spare.", True)
    assert (limits.from_value, limits.to_value) == (math.nextafter(0.0, 1.0), 50.0)
    assert node.describe_parameter("tries").integer_range[0].from_value == 1
    assert node.get_parameter("margin_m").value == 9.0


@pytest.mark.parametrize(
    ("given", "complaint"),
    [("margin_m:=51.0", "margin_m: .*less than or equal to 50"), ("margn_m:=1", "mean margin_m")],
)
def test_a_bad_parameter_is_refused(make_host, given, complaint):
    node = make_host(arguments=["--ros-args", "-p", given]).make_node(AgentSpec("k", "/t"))
    with pytest.raises(InputError, match=complaint):
        node.read_parameters(Settings, {})


def test_topics_can_be_remapped(make_host):
    near = make_host(arguments=["--ros-args", "-r", "/t/duty:=/u/duty"])
    far, heard = make_host(), []
    open_ports(near, "/t")[0].subscribe(DUTY, "/t", heard.append)
    open_ports(far, "/far")[0].publisher(DUTY, "/u")(Duty(serial=5))
    spin_until(lambda: heard, near, far)
    assert heard[0].serial == 5


def test_the_clock_waits_for_a_late_or_busy_follower_but_not_for_a_dead_one(make_host):
    leader, follower = make_host(simulated=True), make_host(simulated=True)
    add_ports(leader, "/sim")
    ports = add_ports(follower, "/t")
    Pacer(leader, START_S, 100.0, ["/t"], lambda: False)
    leader.spin(0.3)
    assert leader.loop.now() == START_S

    Follower(follower, "/t")
    spin_until(lambda: follower.loop.now() > START_S + 1.0, leader, follower)
    leader.spin(2.5)
    assert leader.loop.now() - ports[0].now() <= LEAD_S

    follower.stop()
    spin_until(lambda: leader.loop.now() > ports[0].now() + 5.0, leader)


def test_the_clock_starts_only_with_its_own_onlooker_and_is_not_held_by_it(make_host):
    leader, stranger, onlooker = (make_host(simulated=True) for _ in range(3))
    add_ports(leader, "/sim")
    ports = add_ports(stranger, "/stranger")
    add_ports(onlooker, "/t")
    Pacer(leader, START_S, 100.0, ["/t"], lambda: False)
    Follower(stranger, "/stranger")
    spin_until(lambda: ports, leader, stranger)
    for host in (stranger, leader) * 5:
        host.spin(0.05)
    assert leader.loop.now() == START_S
    stranger.stop()

    Follower(onlooker, "/t", onlooker=True)
    spin_until(lambda: leader.loop.now() > START_S, leader, onlooker)
    spin_until(lambda: leader.loop.now() > onlooker.loop.now() + 5.0, leader)


def test_nodes_do_not_carry_on_under_the_clock_of_a_new_run(make_host):
    leader, follower = make_host(simulated=True), make_host(simulated=True)
    clock = leader.make_node(AgentSpec("clock", "/"), lean=True).create_publisher(
        Clock, "/clock", 1
    )
    ports = add_ports(follower, "/t")
    Follower(follower, None)
    spin_until(lambda: ports, follower, each=lambda: clock.publish(Clock(clock=to_stamp(START_S))))
    earlier = Clock(clock=to_stamp(START_S - 60.0))
    with pytest.raises(InputError, match="went back by 60 s"):
        spin_until(lambda: False, follower, each=lambda: clock.publish(earlier))


def test_simulated_faults_crash_and_cut_off_nodes(make_host):
    host, heard = make_host(), []
    ports = open_ports(host, "/sim", "/j/s/a", "/j/s/b")
    obey_the_simulator(host, [AgentSpec("probe", port.address) for port in ports[1:]])
    ports[2].subscribe(link_channel(Clear), "/j/s", heard.append, "/j/s/b")

    def tell(**fields):
        ports[0].publisher(COMPUTER_FAULT, "/sim")(ComputerFault(**fields))
        clear = Clear(link=LinkHeader(sender="/j/s/a", receiver="/j/s/b"))
        ports[0].publisher(link_channel(Clear), "/j/s")(clear)
        host.loop.drain()

    tell(id=1, kind=ComputerFault.PARTITION, address="/j/s/b")
    tell(id=9, kind=ComputerFault.PARTITION, address="/j/s/b", mended=True)
    assert heard == []
    tell(id=1, kind=ComputerFault.PARTITION, address="/j/s/b", mended=True)
    assert len(heard) == 1
    tell(id=2, kind=ComputerFault.CRASH, address="/j/s/a")
    assert [port.alive for port in ports] == [True, False, True]
    tell(id=2, kind=ComputerFault.CRASH, address="/j/s/a", mended=True)
    assert (ports[3].address, ports[3].alive) == ("/j/s/a", True)

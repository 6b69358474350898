"""Recording small agents that use every part of the port, and checking them against it."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from std_srvs.srv import SetBool

from bench import START_S
from idisra.msg import Heartbeat, WheelSpeed
from idisra_bringup.bags import check as check_module
from idisra_bringup.bags.check import check
from idisra_bringup.bags.reader import Bag
from idisra_bringup.bags.recorder import describe, joined, recording_of
from idisra_bringup.virtual.host import VirtualHost
from idisra_core.agent import Agent, AgentSpec, Parameters, Service
from idisra_core.channels import WHEEL_SPEED
from idisra_core.errors import InputError
from idisra_core.layout.derive import derive_layout
from idisra_core.line.files import line_text, load_line, shipped_line
from idisra_core.link import Link
from idisra_core.site import Site

SWITCH = Service("switch", SetBool)
KEY = b"a key that must stay secret"
PEERS = {"/a/b/one": "/a/b/two", "/a/b/two": "/a/b/one"}


class ChatterParameters(Parameters):
    gain: float = 1.0
    fails_after_s: float = 100.0


class Chatter(Agent):
    parameter_type = ChatterParameters

    def __init__(self, port, site, parameters):
        self.port, self.gain, self.link = port, parameters.gain, Link(port, site)
        self.publish = port.publisher(WHEEL_SPEED, port.address)
        self.link.receive(Heartbeat, self.on_heartbeat)
        port.serve(SWITCH, lambda request: SetBool.Response(success=request.data))
        port.every(1.0, lambda: self.link.send(PEERS[port.address], Heartbeat()))
        port.after(parameters.fails_after_s, lambda: 1 / 0)

    def on_heartbeat(self, _):
        speed_mps = self.gain * self.port.random.random()
        self.publish(WheelSpeed(speed_mps=speed_mps, distance_m=self.port.now()))
        self.port.call(SWITCH, PEERS[self.port.address], SetBool.Request(data=True), self.on_reply)

    def on_reply(self, response):
        self.port.report("switched", detail=str(response.success))


SPECS = [AgentSpec("sensor", "/a/b/one"), AgentSpec("sensor", "/a/b/two", {"fails_after_s": 6.5})]


@pytest.fixture(scope="module")
def site():
    line = load_line(shipped_line("demo"))
    keyrings = dict.fromkeys(PEERS, SimpleNamespace(key_with=lambda peer: KEY))
    return Site(line, derive_layout(line), keyrings=keyrings)


@pytest.fixture
def checked(tmp_path, monkeypatch):
    def checked(*changes, made_by=Chatter):
        monkeypatch.setattr(check_module, "agent_type", lambda kind: made_by)
        with Bag(tmp_path / "bag") as bag:
            return check(bag, changes)

    return checked


@contextmanager
def recorded(tmp_path, site, **options):
    run = describe(site, line_text(shipped_line("demo")))
    parameters = {spec.node: spec.parameters for spec in SPECS}
    with recording_of(tmp_path / "bag", run, START_S, site, parameters, **options) as recorder:
        yield recorder


@pytest.fixture
def tapped_run(tmp_path, site):
    """With a skewed clock, a restart, an exception, and a forger who signs with no key."""
    with recorded(tmp_path, site) as recorder:
        host = VirtualHost(site, START_S, agent_types={"sensor": Chatter}, tap=recorder)
        for spec in SPECS:
            host.add(spec)
        host.skew(SPECS[0].node, 0.25)
        host.run_until(START_S + 3.5)
        forger = Link(host.open_port("/a/b/two", "forger"), Site(site.line, site.layout))
        forger.send("/a/b/one", Heartbeat())
        host.run_until(START_S + 4.5)
        assert host.agents[SPECS[0].node].link.refused == {"not authentic": 1}
        host.restart(SPECS[0].node)
        host.run_until(START_S + 8)
    assert len(host.failures) == 1


@pytest.mark.usefixtures("tapped_run")
def test_a_run_with_keys_replays_exactly_and_the_bag_holds_none(tmp_path, checked):
    verdict = checked()
    assert (verdict.difference, verdict.nodes, verdict.outputs > 30) == (None, 2, True)
    with Bag(tmp_path / "bag") as bag:
        everything = b"".join(data for _, _, data in bag.records(bag.topics))
    assert (KEY in everything, KEY.hex().encode() in everything) == (False, False)


@pytest.mark.usefixtures("tapped_run")
def test_a_changed_parameter_is_named_at_its_first_effect(checked):
    difference = checked("sensor.gain=2").difference
    assert (difference.node, round(difference.since_start_s, 3)) == ("/a/b/two/sensor", 1)
    assert "speed_mps = " in difference.what
    assert "/a/b/two/vehicle/wheel_speed" in difference.what


@pytest.mark.usefixtures("tapped_run")
@pytest.mark.parametrize(
    ("on_reply", "words"),
    [
        (lambda self, _: None, "no longer publishes on /events"),
        (lambda self, _: self.publish(WheelSpeed()), "in place of /events"),
        (lambda self, it: [Chatter.on_reply(self, it) for _ in "12"], "the recording has nothing"),
    ],
)
def test_changed_logic_is_named(checked, on_reply, words):
    assert words in checked(made_by=type("New", (Chatter,), {"on_reply": on_reply})).difference.what


@pytest.mark.usefixtures("tapped_run")
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("sensor.gian=2", "gain"),
        ("sensor.gain=much", r"parameter sensor\.gain"),
        ("gain=2", r"KIND\.PARAMETER"),
        ("train.gain=2", "no node of this kind"),
        ("duty.length_m=long", "not a number"),
    ],
)
def test_a_change_that_could_do_nothing_is_refused(checked, change, message):
    with pytest.raises(InputError, match=message):
        checked(change)


def test_recorded_ports_of_a_joined_process_replay_exactly(tmp_path, site, checked):
    with recorded(tmp_path, site, shared=True), joined(tmp_path / "bag", site) as recorder:
        host = VirtualHost(site, START_S)
        for spec in SPECS:
            recorder.start(
                host.open_port(spec.address, spec.kind),
                spec.node,
                spec.parameters,
                lambda port, it=spec: Chatter(port, site, ChatterParameters(**it.parameters)),
            )
        host.run_until(START_S + 8)
    verdict = checked()
    assert (verdict.difference, verdict.outputs > 30, len(host.failures)) == (None, True, 1)
    assert checked("sensor.gain=2").difference

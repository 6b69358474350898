import pytest

from bench import START_S, Bench, site_of
from idisra.msg import Duty, FieldState, Heartbeat
from idisra.srv import DescribeRoute
from idisra_bringup.virtual.host import VirtualHost
from idisra_bringup.virtual.network import Disturbance
from idisra_bringup.virtual.tap import Tap
from idisra_core.agent import Agent, AgentSpec, Service
from idisra_core.channels import DUTY, FIELD_STATE
from idisra_core.link import Link, link_channel

DESCRIBE = Service("describe_route", DescribeRoute)


class Beacon(Agent):
    """Sends a heartbeat to /j/s/far each second, and counts what it is sent."""

    def __init__(self, port, site, parameters):
        super().__init__(port, site, parameters)
        self.states = []
        link = Link(port, site)
        port.every(1.0, lambda: link.send("/j/s/far", Heartbeat(probe_s=port.random.random())))
        port.subscribe(FIELD_STATE, "/j/s", self.states.append, port.address)
        port.serve(DESCRIBE, lambda request: DescribeRoute.Response(known=request.route == "r"))


def beacon_bench(**options):
    bench = Bench(**options)
    heard = []
    far = bench.host.open_port("/j/s/far", "ear", wired=False)
    far.subscribe(link_channel(Heartbeat), "/j/s", heard.append, "/j/s/far")
    return bench, bench.add(Beacon, "/j/s/a"), heard


def test_timers_run_in_order_of_time_and_then_of_asking():
    bench, calls = Bench(), []
    bench.port.after(2.0, lambda: calls.append("first asked"))
    bench.port.after(2.0, lambda: calls.append("second asked"))
    bench.port.every(0.75, lambda: calls.append(bench.now - START_S))
    bench.advance(2.25)
    assert calls == [0.75, 1.5, "first asked", "second asked", 2.25]


def test_a_keyed_message_reaches_its_key_and_those_who_asked_for_all():
    bench, beacon, _ = beacon_bench()
    everything = bench.collect(FIELD_STATE, "/j/s")
    for element in ("/j/s/a", "/j/s/b"):
        bench.publish(FIELD_STATE, "/j/s", FieldState(element=element))
    assert [state.element for state in beacon.states] == ["/j/s/a"]
    assert len(everything) == 2


def test_a_late_subscriber_gets_the_last_latched_message():
    bench = Bench()
    for serial in (1, 2):
        bench.publish(DUTY, "/trains/unit_1", Duty(serial=serial))
    duties = bench.collect(DUTY, "/trains/unit_1")
    bench.advance(0.0)
    assert [duty.serial for duty in duties] == [2]


def test_a_service_answers_only_while_its_node_lives():
    bench, _, _ = beacon_bench()
    request = DescribeRoute.Request(route="r")
    assert bench.call(DESCRIBE, "/j/s/a", request).known
    bench.host.crash("/j/s/a/beacon")
    assert bench.call(DESCRIBE, "/j/s/a", request) is None


def test_a_crashed_node_is_silent_and_restarts_in_a_new_epoch():
    bench, old, heard = beacon_bench()
    bench.advance(2.0)
    bench.host.crash("/j/s/a/beacon")
    bench.advance(5.0)
    bench.host.restart("/j/s/a/beacon")
    bench.publish(FIELD_STATE, "/j/s", FieldState(element="/j/s/a"))
    bench.advance(1.0)
    assert [beat.link.sent_s - START_S for beat in heard] == [1.0, 2.0, 8.0]
    assert heard[2].link.epoch > heard[1].link.epoch
    assert (len(old.states), len(bench.host.agents["/j/s/a/beacon"].states)) == (0, 1)


def test_skew_moves_the_clock_and_not_the_timers():
    bench, _, heard = beacon_bench()
    bench.host.skew("/j/s/a/beacon", 30.0)
    bench.advance(1.0)
    assert [beat.link.sent_s - START_S for beat in heard] == [31.0]


def test_a_cut_stops_messages_between_nodes_and_spares_hardware():
    bench, beacon, heard = beacon_bench()
    bench.host.network.cuts.append("/j/s/a")
    bench.publish(FIELD_STATE, "/j/s", FieldState(element="/j/s/a"))
    bench.advance(3.0)
    assert (len(heard), len(beacon.states)) == (0, 1)
    bench.host.network.cuts.clear()
    bench.advance(1.0)
    assert len(heard) == 1


def disturbed(seed):
    bench, _, heard = beacon_bench(seed=seed)
    bench.host.network.disturbances.append(Disturbance(loss=0.3, repeat=0.2, jitter_s=3.0))
    bench.advance(1000.0)
    return [(beat.link.sequence, beat.probe_s) for beat in heard]


def test_link_noise_loses_repeats_and_reorders_as_its_seed_says():
    beats = disturbed(1)
    assert len(set(beats)) == pytest.approx(700, abs=50)
    assert len(beats) - len(set(beats)) == pytest.approx(140, abs=40)
    assert list(dict.fromkeys(beats)) != sorted(set(beats))
    assert beats == disturbed(1) != disturbed(2)


def test_an_exception_kills_its_node_alone_and_is_kept():
    class Broken(Agent):
        def __init__(self, port, site, parameters):
            port.every(1.0, lambda: 1 / 0)

    host = VirtualHost(site_of(), START_S, agent_types={"signal": Broken})
    host.add(AgentSpec("signal", "/j/s/b"))
    host.add(AgentSpec("beacon", "/j/s/a"), Beacon)
    host.run_until(START_S + 5.0)
    assert [(each.node, type(each.error)) for each in host.failures] == [
        ("/j/s/b/signal", ZeroDivisionError)
    ]
    assert list(host.agents) == ["/j/s/a/beacon"]


def test_an_exchange_that_takes_no_time_and_never_ends_is_a_failure():
    bench = Bench()
    bench.port.subscribe(DUTY, "/echo", bench.port.publisher(DUTY, "/echo"))
    with pytest.raises(RuntimeError, match="endless"):
        bench.publish(DUTY, "/echo", Duty())


def test_the_tap_sees_each_input_before_the_answer_to_it():
    seen = []

    class Listener(Tap):
        def timer_called(self, time_s, node, clock_s, timer):
            seen.append(("timer", node, timer))

        def published(self, time_s, node, channel, namespace, message):
            seen.append(("published", node, channel.topic(namespace)))

        def delivered(self, time_s, node, clock_s, subscription, message):
            seen.append(("delivered", node, subscription))

    bench, _, _ = beacon_bench(tap=Listener())
    bench.advance(1.0)
    assert seen == [
        ("timer", "/j/s/a/beacon", 0),
        ("published", "/j/s/a/beacon", "/j/s/link/heartbeat"),
        ("delivered", "/j/s/far/ear", 0),
    ]

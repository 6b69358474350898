from bench import START_S, site_of
from idisra.msg import ComputerFault
from idisra_bringup.virtual.computer_faults import ComputerFaults
from idisra_bringup.virtual.host import VirtualHost
from idisra_core.agent import Agent, AgentSpec

ROSTER = [
    AgentSpec("station", "/j/s"),
    AgentSpec("signal", "/j/s/a"),
    AgentSpec("station", "/j/s2"),
]


def hosted():
    host = VirtualHost(site_of(), START_S)
    for spec in ROSTER:
        host.add(spec, Agent)
    return host, ComputerFaults(host, ROSTER).obey


def test_a_crash_spares_the_nodes_below_and_lasts_until_the_last_is_mended():
    host, obey = hosted()
    alive = []
    for id, mended in ((1, False), (2, False), (1, True), (2, True)):
        obey(ComputerFault(id=id, kind=ComputerFault.CRASH, address="/j/s", mended=mended))
        alive.append(len(host.agents))
    assert alive == [2, 2, 2, 3]


def test_skews_reach_the_nodes_below_add_up_and_survive_a_restart():
    host, obey = hosted()
    obey(ComputerFault(id=1, kind=ComputerFault.CLOCK_SKEW, address="/j/s", skew_s=2.0))
    obey(ComputerFault(id=2, kind=ComputerFault.CLOCK_SKEW, address="/j/s/a", skew_s=-5.0))
    host.restart("/j/s/a/signal")
    assert [host.agents[spec.node].port.now() - START_S for spec in ROSTER] == [2.0, -3.0, 0.0]


def test_link_noise_strikes_messages_from_and_to_its_nodes_until_it_is_mended():
    host, obey = hosted()
    noise = {"id": 1, "kind": ComputerFault.LINK_NOISE, "address": "/j/s", "delay_s": 3.0}
    obey(ComputerFault(**noise))
    ways = [("/j/s/a", "/x"), ("/x", "/j/s"), ("/x", "/j/s2")]
    assert [host.network.delays_s(*way) for way in ways] == [[3.0], [3.0], [0.0]]
    obey(ComputerFault(mended=True, **noise))
    assert host.network.delays_s(*ways[0]) == [0.0]

"""Dead and cut-off signals: the verdict, the stand-in, and the way back."""

from random import Random

import pytest

import lines
from idisra.msg import AlarmNotice, Grant, Order
from idisra_core.channels import SIGNAL_STATUS, area_of
from idisra_core.layout.partners import partners
from trackside import Trackside

BRIDGED_S = 220.0


class Watched(Trackside):
    """S1 is the signal that fails."""

    def __init__(self, **parameters):
        super().__init__(lines.plain_line(), **parameters)
        self.signal = self.address["S1"]
        self.partner = partners(self.site.line, self.layout)[self.signal]
        self.station = area_of(self.signal)
        self.section = self.layout.sections_of[self.signal][0]
        self.statuses = self.collect(SIGNAL_STATUS, self.station, self.signal)
        self.deaf = set()
        """Pairs of a sender and a receiver between which nothing passes."""
        self.host.network.cuts.append("/nowhere")
        self.host.network.is_cut = lambda *pair: pair in self.deaf
        self.add("station", self.station)
        self.advance(20.0)

    def cut_off(self):
        others = [self.partner, self.station]
        self.deaf = {pair for it in others for pair in ((self.signal, it), (it, self.signal))}

    def workers(self):
        """Who would answer for the signal's track just now."""
        own, partner = (self.host.agents.get(f"{it}/signal") for it in (self.signal, self.partner))
        posts = {
            "signal": own and own._tenure.post,
            "stand-in": partner and partner._wards[self.signal].post,
        }
        return [name for name, post in posts.items() if post and post.speaking]


@pytest.mark.parametrize(("period_s", "timeout_s"), [(10.0, 3.0), (1.0, 0.3)])
@pytest.mark.parametrize("phase", [0.0, 0.3, 0.6, 0.95])
def test_a_dead_signal_is_reported_within_a_period_and_a_timeout(period_s, timeout_s, phase):
    line = Watched(probe_period_s=period_s, probe_timeout_s=timeout_s)
    told = line.inbox(line.station, AlarmNotice)
    line.advance(phase * period_s)
    assert not line.reported("node_failed")
    line.host.crash(f"{line.signal}/signal")
    line.advance(period_s + timeout_s + 0.1)
    assert {each.subject for each in line.reported("node_failed")} == {line.signal}
    assert {each.alarm.subject for each in told} == {line.signal}
    neighbour = line.host.agents[f"{line.address['S0']}/signal"].health()
    assert line.signal in neighbour.message + "".join(neighbour.values)


def test_a_dead_signal_is_bridged_and_rejoins():
    line = Watched()
    line.host.crash(f"{line.signal}/signal")
    train = line.claimant(1, "S1>S2")
    assert train.keep_asking(150) is None
    assert train.keep_asking(BRIDGED_S - 150).state == Grant.LOCKED
    assert line.statuses[-1].bridged

    line.host.restart(f"{line.signal}/signal")
    rival = line.claimant(2, "S1>S2", rank=-1.0)
    for _ in range(36):
        train.ask(held=True)
        assert rival.keep_asking(5) is None or rival.grant.state != Grant.LOCKED
    assert (line.workers(), train.grant.state) == (["signal"], Grant.LOCKED)
    assert not line.statuses[-1].bridged


def test_a_signal_that_is_cut_off_is_silent_long_before_its_stand_in_speaks():
    line = Watched()
    line.cut_off()
    assert line.advance_until(lambda: not line.workers(), 31.0)
    assert line.advance_until(line.workers, BRIDGED_S) > 150.0
    assert line.workers() == ["stand-in"]


def test_the_station_keeps_a_signal_at_work_whose_partner_cannot_hear_it():
    line = Watched()
    line.deaf = {(line.signal, line.partner)}
    for _ in range(60):
        line.advance(5.0)
        assert line.workers() == ["signal"]


def test_a_clock_that_is_set_back_does_not_lengthen_the_lease():
    line = Watched()
    line.host.skew(f"{line.signal}/signal", -3600.0)
    line.advance(45.0)
    assert line.workers() == []


@pytest.mark.parametrize("seed", range(6))
def test_two_parties_never_work_one_track(seed):
    line, random, seen = Watched(), Random(seed), set()
    nodes = {line.signal: "signal", line.partner: "signal", line.station: "station"}
    pairs = [(one, other) for one in nodes for other in nodes if one != other]
    line.cut_off()
    for duration_s in (BRIDGED_S, *(random.choice([5, 20, 50, 200]) for _ in range(20))):
        for _ in range(int(duration_s)):
            line.advance(1.0)
            workers = line.workers()
            assert len(workers) <= 1
            seen.update(workers)
        address = random.choice(list(nodes))
        node = f"{address}/{nodes[address]}"
        line.deaf ^= set(random.sample(pairs, 2))
        random.choice([line.host.restart, lambda _: None])(node)
        line.host.skew(node, random.choice([0.0, 0.0, 0.0, random.uniform(-10, 10)]))
    assert seen == {"signal", "stand-in"}


def test_a_closure_survives_a_restart_and_needs_an_operator():
    line = Watched()
    line.broken.add(line.section)
    line.advance(30.0)
    line.broken.clear()
    line.host.restart(f"{line.signal}/signal")
    train = line.claimant(1, "S1>S2")
    assert "closed" in train.keep_asking(200).reason
    assert line.order(line.signal, Order.OPEN_SECTION, subject=line.section).accepted
    assert train.keep_asking(30).state == Grant.LOCKED


def test_what_the_stand_in_closed_stays_closed_when_the_link_returns():
    line = Watched()
    line.cut_off()
    line.advance(BRIDGED_S)
    line.host.agents[f"{line.partner}/signal"]._wards[line.signal].post.inherit([line.section])
    line.deaf.clear()
    line.advance(40.0)
    assert (line.statuses[-1].bridged, line.statuses[-1].damaged) == (False, [line.section])


@pytest.mark.parametrize("after_s", [60.0 + step for step in range(0, 10, 2)])
def test_a_stand_in_that_stands_down_finds_no_broken_rail(after_s):
    line = Watched()
    line.host.crash(f"{line.signal}/signal")
    line.advance(after_s)
    line.host.restart(f"{line.signal}/signal")
    line.advance(30.0)
    assert line.reported("bridge_ended")
    assert not line.reported("rail_broken")


def test_a_stand_in_whose_clock_is_set_back_stands_down_in_time():
    line = Watched()
    line.cut_off()
    line.advance(BRIDGED_S)
    line.host.skew(f"{line.partner}/signal", -3600.0)
    line.advance(31.0)
    assert len(line.reported("bridge_ended")) == 1


def test_verdicts_end_when_a_link_returns_though_rounds_of_probes_overlap():
    line = Watched(probe_period_s=1.0, probe_timeout_s=1.6)
    line.cut_off()
    line.advance(5.0)
    line.deaf = set()
    line.advance(3.0)
    verdicts = len(line.reported("node_failed"))
    line.advance(20.0)
    assert len(line.reported("node_failed")) == verdicts > 0

"""Sensors and signals together, on the simulator's instruments."""

from itertools import count

import pytest

import lines
from bench import START_S
from idisra.msg import Order
from idisra_core.channels import CENTRE, SIGNAL_STATUS, area_of
from idisra_core.scenario.model import FaultPlan
from puppets import Railway

NEAR, BEYOND = "main@600", "main@1600"


class Sensed(Railway):
    """Sensors n1 to n4 report to S0, each 250 m further off. n4 is on the track of S1."""

    def __init__(self, *faults):
        sketch = lines.Sketch("sensed")
        sketch.track("main", (0, 0), (2600, 0), preferred_direction="up")
        sketch.signal("S0", "main", 600, "up")
        sketch.signal("S1", "main", 1600, "up")
        sketch.station("s", "main", 1300)
        for number in range(1, 5):
            offset_m = 700 + 250 * number
            sketch.add("sensors", f"n{number}", track="main", offset_m=offset_m, signal="S0")
        line = sketch.line()
        plans = tuple(FaultPlan(kind, START_S + at_s, *rest) for kind, at_s, *rest in faults)
        super().__init__(line, faults=plans, cleared=False, duration_s=1000.0)
        self.node = {}
        for kind, elements in (("signal", line.signals), ("sensor", line.sensors)):
            for each in elements.values():
                self.node[each.id] = f"{each.address}/{kind}"
                self.add(kind, each.address)
        self._statuses = self.collect(SIGNAL_STATUS, area_of(line.signals["S0"].address))
        self._orders = count(1)

    def _latest(self):
        return {status.element: status for status in self._statuses}.values()

    def closed(self):
        return sorted(section for status in self._latest() for section in status.closed)

    def limits_kmh(self):
        return {round(mps * 3.6) for status in self._latest() for mps in status.limits_mps}

    def reopen(self, section):
        order = Order(id=next(self._orders), kind=Order.OPEN_SECTION, subject=section)
        self.send(CENTRE, self.site.layout.sections[section].owner, order)


@pytest.mark.parametrize(("weather", "kmh"), [("fog", 60), ("snow", 80)])
def test_a_limit_comes_and_goes_with_the_weather(weather, kmh):
    line = Sensed((weather, 20.0, 60.0, "n2"))
    line.advance(22.0)
    assert (line.limits_kmh(), line.closed()) == ({kmh}, [])
    line.advance(80.0)
    assert line.limits_kmh() == set()


@pytest.mark.parametrize("kind", ["fire", "blast"])
def test_damage_stays_closed_until_an_operator_opens_it(kind):
    line = Sensed((kind, 20.0, 30.0, "n1"))
    line.advance(22.0)
    assert line.closed() == [NEAR]
    assert {each.detail for each in line.reported("hazard")} == {kind}
    line.advance(200.0)
    assert line.closed() == [NEAR]
    line.reopen(NEAR)
    line.advance(60.0)
    assert line.closed() == []


def test_fog_does_not_hide_a_fire():
    line = Sensed(("fire", 20.0, 30.0, "n1"), ("fog", 20.0, 30.0, "n1"))
    line.advance(25.0)
    assert line.closed() == [NEAR]


def test_one_noisy_reading_does_nothing():
    line = Sensed(*(("noisy_sensor", 20.0 + 7 * n, 1.0, "n2") for n in range(12)))
    line.advance(120.0)
    assert (line.simulator.faults.injected, line.reported("hazard")) == (12, [])


@pytest.mark.parametrize("dead", ["n1", "n2", "n3"])
def test_a_report_goes_round_a_dead_sensor_which_is_reported(dead):
    line = Sensed(("fire", 20.0, 30.0, "n4"))
    line.host.crash(line.node[dead])
    line.advance(22.0)
    assert BEYOND in line.closed()
    line.advance(60.0)
    assert [each.subject for each in line.reported("sensor_silent")] == [dead]


def test_silent_instruments_are_reported():
    line = Sensed(("dead_sensor", 5.0, 60.0, "n3"))
    line.advance(35.0)
    assert [each.subject for each in line.reported("sensor_silent")] == ["n3"]


def test_a_blast_is_not_lost_while_its_signal_is_dead():
    line = Sensed(("blast", 20.0, 300.0, "n1"))
    line.host.crash(line.node["S0"])
    line.advance(120.0)
    line.host.restart(line.node["S0"])
    line.advance(40.0)
    assert NEAR in line.closed()


def test_a_closure_is_repeated_until_its_owner_has_it():
    line = Sensed(("blast", 20.0, 300.0, "n4"))
    line.host.network.cuts.append(line.site.line.signals["S1"].address)
    line.advance(120.0)
    line.host.network.cuts.clear()
    line.advance(30.0)
    assert BEYOND in line.closed()

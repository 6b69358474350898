"""The signals' probes, over the simulator's rails."""

import pytest

import lines
from bench import START_S
from idisra.msg import AlarmNotice, Grant
from idisra_bringup.virtual.network import Disturbance
from idisra_core.channels import area_of
from idisra_core.scenario.model import FaultPlan
from puppets import Railway, plan
from trackside import Trackside

CRACK_M, GAP_M = 2000.0, 2001.0
BREAKS_S = 30.0
FOUND_WITHIN_S = 15.0


def railway(*faults):
    made = Railway(lines.plain_line(), plan("1", "main.start", "main.end"), faults=faults)
    made.owner = made.site.line.signals["S1"].address
    for signal in made.site.line.signals.values():
        made.add("signal", signal.address)
    return made


def breaking(offset_m):
    return FaultPlan("broken_rail", START_S + BREAKS_S, 500.0, "main", {"offset_m": offset_m})


@pytest.mark.parametrize("offset_m", [CRACK_M, GAP_M])
@pytest.mark.parametrize("fibre", [{}, {"loss": 1.0}, {"delay_s": 0.9}])
def test_a_late_or_missing_pulse_closes_the_section_whatever_the_fibre_does(offset_m, fibre):
    line = railway(breaking(offset_m))
    line.host.network.disturbances.append(Disturbance(**fibre))
    line.advance(BREAKS_S - 1.0)
    assert not line.reported("rail_broken")
    line.advance(FOUND_WITHIN_S)
    assert [each.subject for each in line.reported("rail_broken")] == ["main@1600"]


def test_the_neighbours_and_the_station_are_told():
    line = railway(breaking(GAP_M))
    listeners = [area_of(line.owner), *line.site.layout.neighbours[line.owner]]
    inboxes = [line.inbox(address, AlarmNotice) for address in listeners]
    line.advance(BREAKS_S + FOUND_WITHIN_S)
    assert [[each.alarm.cause for each in inbox] for inbox in inboxes] == [["broken rail"]] * 3


def test_a_train_is_no_broken_rail():
    line = railway()
    line.trains[0].enter(("main", 0, 100)).run_to(3400.0, 25.0)
    assert not line.reported("rail_broken")


def test_a_clock_that_jumps_is_no_broken_rail():
    line = railway()
    line.host.network.disturbances.append(Disturbance(loss=1.0))
    for step in range(600):
        line.host.skew(f"{line.owner}/signal", 8.0 * step)
        line.advance(0.3)
    assert not line.reported("rail_broken")


def test_a_train_that_overran_into_a_broken_section_goes_no_further():
    line = Trackside(lines.plain_line())
    train = line.claimant(1, "S1>S2")
    assert train.keep_asking(10).state == Grant.LOCKED
    line.broken.add("main@1600")
    train.keep_asking(20, held=True)
    line.occupy("main@1600")
    grant = train.move_to(200.0)
    assert (grant.closed, grant.limit_m) == (True, 0.0)


def test_a_power_failure_is_an_alarm_while_it_lasts():
    line = railway(FaultPlan("power_failure", START_S + 165.0, 20.0, "S1"))
    health = line.host.agents[f"{line.owner}/signal"].health
    line.advance(170.0)
    assert "the mains have failed" in health().message
    line.advance(20.0)
    assert (len(line.reported("power_failed")), health().message) == (1, "working")


def test_two_cracks_in_one_section_close_no_other_section_of_its_owner():
    cracks = [
        FaultPlan("broken_rail", START_S + BREAKS_S, 500.0, "main1", {"offset_m": offset_m})
        for offset_m in (400.0, 500.0)
    ]
    made = Railway(lines.single_track(), plan("1", "line0.start", "line1.end"), faults=cracks)
    layout = made.site.layout
    assert len(layout.sections_of[layout.sections["main1@110"].owner]) > 1
    for signal in made.site.line.signals.values():
        made.add("signal", signal.address)
    made.advance(BREAKS_S + FOUND_WITHIN_S)
    assert [each.subject for each in made.reported("rail_broken")] == ["main1@110"]

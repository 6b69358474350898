import pytest

from desks import ACCEPTED, BIRKFELD, REFUSED, Desks, demo_line, give
from idisra.msg import PathRequest, StationState
from idisra_bringup.virtual.network import Disturbance
from idisra_core.channels import CENTRE
from idisra_core.control.terms import ANNOUNCEMENT
from stations import Stations

CARROW = "/east/carrow"
TO_THE_BRANCH, TO_THE_TERMINUS, WESTWARD = "branch_2.end", "dunmere_2.end", "down_1.start"


def without_a_centre(mode, only=("aldern", "birkfeld", "carrow", "dunmere", "elmstead"), **others):
    """The other stations are in the mode that routes as usual."""
    stations = Stations(demo_line(), absent=only)
    for name in only:
        stations.add("station", demo_line().stations[name].address, fallback=mode, **others)
    stations.advance(61)
    return stations


def test_stations_fall_back_and_come_back():
    desks = Desks({"fallback": "fixed"})
    desks.advance(100)
    assert not desks.reported("fallback_entered")
    desks.cut_off_the_centre()
    assert len(desks.reported("fallback_entered")) == 5
    state = next(it for it in desks.shown[CENTRE].stations if it.station == "birkfeld")
    assert (state.control, state.fallback) == (StationState.UNKNOWN, "fixed")
    assert {"B1>B5", "B2>B4"} <= set(state.fixed_routes)
    desks.reconnect()
    assert len(desks.reported("fallback_left")) == 5
    assert desks.control(CENTRE) == desks.control(BIRKFELD) == StationState.CENTRE


def test_peers_still_send_each_train_its_own_way():
    stations = without_a_centre("peers")
    assert "branch_1" in stations.tracks(stations.ask(1, "C5", TO_THE_BRANCH))
    assert "lakeside" in stations.tracks(stations.ask(2, "C5", TO_THE_TERMINUS))


def test_the_fixed_function_crosses_trains_on_a_set_platform_for_each_direction():
    stations = without_a_centre("fixed")
    assert "birkfeld_2" in stations.tracks(stations.ask(1, "A9", TO_THE_BRANCH))
    assert "birkfeld_1" in stations.tracks(stations.ask(2, "C4", WESTWARD))


def test_a_train_for_another_direction_is_held_at_the_station_before():
    stations = without_a_centre("fixed", ["carrow"], main_directions=[TO_THE_TERMINUS])
    assert not stations.ask(1, "A9", TO_THE_BRANCH).hold
    offer = stations.ask(1, "B5", TO_THE_BRANCH)
    assert (offer.hold, offer.reason) == (True, "carrow, in fall-back, cannot route it")
    assert not stations.ask(2, "B5", TO_THE_TERMINUS).hold
    stations.host.crash(f"{CARROW}/station")
    stations.advance(95)
    assert not stations.ask(1, "B5", TO_THE_BRANCH).hold


def test_a_train_that_ends_there_is_held_at_the_station_before():
    stations = without_a_centre("fixed", ["dunmere"])
    assert stations.ask(1, "C5", TO_THE_TERMINUS).hold
    assert not stations.ask(2, "C5", TO_THE_BRANCH).hold


def test_with_no_fall_back_trains_wait_for_a_local_operator():
    stations = without_a_centre("none", ["birkfeld"])
    assert stations.ask(1, "A9", TO_THE_BRANCH).hold
    assert stations.ask(2, "B4", WESTWARD).hold
    give(stations.port, stations.advance, "take_control", "birkfeld", desk=BIRKFELD)
    assert not stations.ask(1, "A9", TO_THE_BRANCH).hold
    assert not stations.ask(2, "B4", WESTWARD).hold


@pytest.mark.parametrize(
    ("mode", "said"),
    [
        ("peers", ["1 to Elmstead will arrive at platform 2."]),
        ("fixed", ["Stand back from platform 2. A train is approaching."]),
        ("none", []),
    ],
)
def test_announcements_without_the_centre(mode, said):
    desks = Desks({"fallback": mode})
    desks.cut_off_the_centre()
    heard = desks.collect(ANNOUNCEMENT, BIRKFELD)
    wish = {"from_signal": "A9", "calls": ["birkfeld"], "destination": TO_THE_BRANCH}
    desks.send("/trains/unit_1", "/west/aldern", PathRequest(number="1", length_m=100.0, **wish))
    desks.claimant(1, "B1>B5").keep_asking(20)
    assert [each.text for each in heard] == said


def test_exactly_one_party_has_control_whatever_the_link_does():
    desks = Desks()
    noise = desks.host.network.disturbances
    seen = set()
    for loss in (0.0, 0.7, 1.0, 0.5, 1.0, 0.0):
        noise[:] = [Disturbance(CENTRE, loss=loss, repeat=0.3, jitter_s=4.0)]
        for _ in range(20):
            desks.advance(3.0)
            give(desks.port, desks.advance, "take_control", "birkfeld", desk=BIRKFELD)
            may = tuple(
                give(
                    desks.port, desks.advance, "enable_point", "P6", desk=desk, confirm=False
                ).outcome
                != REFUSED
                for desk in (CENTRE, BIRKFELD)
            )
            seen.add(may)
    assert seen == {(True, False), (False, False), (False, True)}


def test_local_work_is_handed_back_to_the_centre():
    desks = Desks()
    section = desks.section
    desks.give("take_possession", section)
    assert "the centre has" in desks.give("take_control", "birkfeld", desk=BIRKFELD).detail
    desks.advance(10)
    desks.cut_off_the_centre()
    desks.restart_every_signal()
    desks.advance(35)
    assert list(desks.status_of(section).closed) == [section]
    assert "take local control" in desks.give("hold_signal", "B1", desk=BIRKFELD).detail
    assert desks.give("take_control", "birkfeld", desk=BIRKFELD).outcome == ACCEPTED
    assert desks.give("hold_signal", "B1", desk=BIRKFELD, given_by="other").outcome == REFUSED
    assert desks.give("hold_signal", "C1", desk=BIRKFELD).outcome == REFUSED
    desks.give("open_section", section, desk=BIRKFELD)
    desks.give("limit_speed", section, desk=BIRKFELD, speed_mps=10.0)
    desks.reconnect()
    desks.advance(65)
    assert desks.standing() == [("limit_speed", section)]
    assert not desks.status_of(section).closed
    assert "local" in [it.command.given_by for it in desks.shown[CENTRE].commands]
    assert desks.give("hold_signal", "B1", desk=BIRKFELD).outcome == REFUSED
    assert desks.give("hold_signal", "B1").outcome == ACCEPTED


def test_a_local_operator_may_be_kept_to_normal_commands():
    desks = Desks({"local_commands": "normal"})
    desks.cut_off_the_centre()
    desks.give("take_control", "birkfeld", desk=BIRKFELD)
    assert desks.give("disable_point", "P6", desk=BIRKFELD).outcome == ACCEPTED
    assert "only normal" in desks.give("enable_point", "P6", desk=BIRKFELD).detail

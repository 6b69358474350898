import math

import pytest

import lines
from idisra.msg import Diversion, Order, PathOffer, PathRequest, TrackAgreement, TrackRequest
from idisra_nodes.station.policy import Choice
from stations import Stations
from trackside import Trackside

EAST = "out.end"


def two_stations(short_platform_m=400):
    """A line worked eastward, from signal `go` at station `a` to the two platforms of `b`."""
    sketch = lines.Sketch("platforms")
    sketch.track("in", (0, 0), (3000, 0), preferred_direction="up")
    sketch.track("one", (3000, 0), (3800, 0), preferred_direction="up")
    bends = ((3080, 4.5), (3720, 4.5))
    sketch.track("two", (3000, 0), *bends, (3800, 0), preferred_direction="up", speed_kmh=60)
    sketch.track("out", (3800, 0), (4800, 0), preferred_direction="up")
    sketch.switch("W", "in.end", "one.start", "two.start")
    sketch.switch("E", "out.start", "one.end", "two.end")
    sketch.station("a", "in", 500)
    sketch.station("b", "one", 400)
    sketch.signal("go", "in", 600, "up")
    for track, length_m in (("one", 400), ("two", short_platform_m)):
        sketch.signal(track, track, 690, "up")
        sketch.platform(track, "b", track, 650 - length_m, 650)
    return sketch.line()


def test_the_next_station_chooses_a_free_platform():
    stations = Stations(two_stations())
    assert list(stations.ask(1, "go", EAST).routes) == ["go>one", "one>out.end"]
    assert "agreed with /j/b" in stations.reported("path_offered")[0].detail
    stations.advance(30)
    stations.occupy("one")
    assert stations.ask(2, "go", EAST).routes[0] == "go>two"


def test_a_promised_platform_is_kept_for_its_train():
    stations = Stations(two_stations())
    assert [stations.ask(unit, "go", EAST).routes[0] for unit in (1, 2, 1, 2)] == [
        "go>one",
        "go>two",
        "go>one",
        "go>two",
    ]
    stations.advance(30)
    assert stations.ask(3, "go", EAST).routes[0] == "go>one"


def test_a_train_waits_for_its_platform_rather_than_take_one_that_is_too_short():
    stations = Stations(two_stations(short_platform_m=150))
    stations.occupy("one")
    assert stations.ask(1, "go", EAST, calls=["b"]).routes[0] == "go>one"
    assert stations.ask(2, "go", EAST, calls=["b"], length_m=120.0).routes[0] == "go>two"


def test_a_closure_at_a_real_signal_sends_trains_to_the_other_platform():
    line = two_stations()
    trackside = Trackside(line)
    for station in line.stations.values():
        trackside.add("station", station.address)
    trackside.add("junction", "/j")
    offers = trackside.inbox("/trains/unit_1", PathOffer)
    section = trackside.layout.routes["go>one"].sections[-1].section
    for order, route in ((Order.CLOSE_SECTION, "go>two"), (Order.OPEN_SECTION, "go>one")):
        assert trackside.order(trackside.owner(section), order, subject=section).accepted
        trackside.advance(40)
        request = PathRequest(from_signal="go", destination=EAST, length_m=200.0)
        trackside.send("/trains/unit_1", "/j/a", request)
        assert offers[-1].routes[0] == route


def test_a_station_decides_alone_when_the_next_is_silent():
    stations = Stations(two_stations(), absent=["b"])
    assert stations.ask(1, "go", EAST).routes[0] == "go>one"
    assert "agreed" not in stations.reported("path_offered")[0].detail


def test_a_wrong_way_is_offered_only_when_it_is_free_and_of_use():
    stations = Stations(lines.single_track(2))

    def through(unit):
        stations.advance(30)
        return stations.tracks(stations.ask(unit, "s1_west", "line2.end")) & {"main1", "loop1"}

    assert through(1) == {"main1"}
    stations.occupy("main1")
    assert through(2) == {"loop1"}
    stations.occupy("main2")
    assert through(3) == {"main1"}


def test_a_wrong_way_is_not_offered_into_the_path_of_a_promised_train():
    stations = Stations(lines.single_track(2))
    stations.occupy("main1")
    stations.ask(1, "loop2_down", "line0.start")
    assert "loop1" not in stations.tracks(stations.ask(2, "s1_west", "line2.end"))


def test_a_wrong_way_needs_the_word_of_the_next_station():
    stations = Stations(lines.single_track(2), absent=["s2"])
    stations.occupy("main1")
    assert "loop1" not in stations.tracks(stations.ask(1, "s1_west", "line2.end"))


def test_a_train_is_sent_the_wrong_way_round_a_closure_even_if_it_must_wait():
    stations = Stations(lines.single_track(2))
    stations.close("main1")
    stations.occupy("loop1")
    offer = stations.ask(1, "s1_west", "line2.end")
    assert (offer.routes[0], offer.reason) == ("s1_west>loop1_up", "round a closure")


def test_with_no_way_round_the_train_keeps_its_path():
    stations = Stations(lines.single_track(2))
    stations.close("line1")
    offer = stations.ask(1, "s1_west", "line2.end")
    assert (offer.routes[0], offer.hold) == ("s1_west>main1_up", False)
    assert "no way round" in offer.reason


def test_another_policy_can_hold_a_train():
    class Hold:
        def choose(self, wish, closed):
            return Choice((), f"{wish.number} must wait")

    stations = Stations(two_stations())
    stations.agents["a"].policy = Hold()
    offer = stations.ask(7, "go", EAST)
    assert (offer.hold, offer.reason, offer.from_signal) == (True, "7 must wait", "go")


@pytest.mark.parametrize(
    "fields",
    [{"length_m": math.nan}, {"from_signal": "?"}, {"from_signal": "one"}],
)
def test_a_bad_request_gets_no_offer(fields):
    stations = Stations(two_stations())
    assert stations.ask(1, "go", EAST, **fields) is None
    assert stations.ask(1, "go", "nowhere") is None
    assert stations.ask(1, "go", "nowhere.end") is None


@pytest.mark.parametrize(
    "fields",
    [{"routes": ["?"]}, {"leg_sizes": [2]}, {"leg_sizes": [1, 0]}, {"costs_s": [math.nan]}],
)
def test_a_bad_track_request_gets_no_agreement(fields):
    stations = Stations(two_stations(), absent=["a"])
    agreements = stations.inbox("/j/a", TrackAgreement)
    sound = {"train": "/trains/unit_1", "routes": ["go>one"], "leg_sizes": [1], "costs_s": [9.0]}
    stations.send("/j/a", "/j/b", TrackRequest(**sound | fields))
    assert not agreements
    stations.send("/j/a", "/j/b", TrackRequest(**sound))
    assert agreements


def test_only_its_junction_can_divert_a_station():
    stations = Stations(two_stations())
    stations.send("/trains/unit_9", "/j/a", Diversion(routes=["go>one"]))
    assert stations.ask(1, "go", EAST).routes[0] == "go>one"

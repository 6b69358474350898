import math
from itertools import pairwise

import pynmeagps
import pytest
from pyproj import Geod

import lines
from bench import START_S
from idisra.msg import (
    BarrierCommand,
    BarrierState,
    FieldCommand,
    FieldState,
    Passage,
    TractionCommand,
    TrainStatus,
)
from idisra_core import channels
from idisra_core.scenario.model import FaultPlan
from idisra_core.stamps import from_stamp
from idisra_sim import nmea
from idisra_sim.geometry import distance_m
from puppets import Railway, plan

THROUGH = ("main.start", "main.end")


def hill_line():
    """It rises at 15 per mille, and has a tunnel and a sensor."""
    sketch = lines.Sketch("hill")
    sketch.track("main", (0, 0), (4000, 0), gradients=[{"permille": 15}])
    sketch.signal("S", "main", 600, "up")
    sketch.station("s", "main", 100)
    sketch.add("tunnels", "t", spans=[{"track": "main", "from_m": 1000, "to_m": 1500}])
    sketch.add("sensors", "mast", track="main", offset_m=700, signal="S")
    return sketch.line()


def sentences(message):
    return [pynmeagps.NMEAReader.parse(text) for text in bytes(message.data).splitlines(True)]


def test_a_lamp_goes_to_stop_after_30_s_of_silence():
    railway = Railway(lines.plain_line(), cleared=False, duration_s=100.0)
    railway.show("S0", FieldCommand.CAUTION)
    railway.advance(29.5)
    assert railway.simulator.world.cleared_signals == {"S0"}
    railway.advance(0.5)
    assert not railway.simulator.world.cleared_signals


def test_a_point_is_undetected_while_it_moves_and_while_it_is_stuck():
    fault = FaultPlan("stuck_point", START_S + 10.0, 30.0, "P")
    railway = Railway(lines.converging_junction(), faults=(fault,), duration_s=100.0)
    states = railway.watch(channels.FIELD_STATE, railway.owner_of("P"))
    seen = []
    for position, waits_s in ((1, (3.5, 0.5, 10.0)), (0, (25.0, 5.0))):
        railway.throw("P", position)
        for wait_s in waits_s:
            railway.advance(wait_s)
            seen.append(states[-1].positions[0])
    assert seen == [FieldState.UNDETECTED, 1, 1, FieldState.UNDETECTED, 0]


@pytest.mark.parametrize(("position", "track"), [(0, "a"), (1, "b")])
def test_a_train_goes_where_the_points_lie(position, track):
    railway = Railway(lines.converging_junction(), plan("1", "c.end", "a.start"))
    railway.throw("P", position)
    train = railway.trains[0].enter(("c", 800, 700))
    train.run_to(830.0, 10.0)
    assert [span[0] for span in train.body.spans] == ["c", track]
    assert sum(high - low for _, low, high in train.body.spans) == pytest.approx(80.0)


def test_detection_follows_the_train_and_idle_hardware_repeats_each_10_s():
    railway = Railway(lines.plain_line(), plan("1", *THROUGH))
    states = railway.watch(channels.FIELD_STATE, railway.site.line.signals["S1"].address)
    train = railway.trains[0].enter(("main", 0, 100))
    train.run_to(1000.0, 20.0)
    times_s = [from_stamp(state.stamp) for state in states]
    assert {later - time for time, later in pairwise(times_s)} == {10.0}
    assert not any(state.occupied for state in states)
    train.run_to(1700.0, 20.0)
    assert states[-1].occupied
    train.run_to(2700.0, 20.0)
    assert not states[-1].occupied


def test_passage_stamps_give_the_speed_between_steps():
    railway = Railway(lines.plain_line(), plan("1", *THROUGH))
    passages = railway.watch(channels.PASSAGE, railway.site.line.signals["S0"].address)
    train = railway.trains[0].enter(("main", 0, 500))
    train.run_to(700.0, 30.0)
    assert [passage.kind for passage in passages] == [Passage.FRONT, Passage.END_MARKER]
    for passage, front_m in zip(passages, (600.0, 680.0), strict=True):
        time_s = from_stamp(passage.stamp)
        before = [sample for sample in train.body.past if sample.time_s <= time_s][-1]
        gone_s = time_s - before.time_s
        assert before.front_m + before.speed_mps * gone_s == pytest.approx(front_m, abs=0.12)


def test_barriers_travel_and_fall_when_their_node_is_silent():
    railway = Railway(lines.level_crossing(), duration_s=100.0)
    address = railway.site.line.level_crossings["road"].address
    states = railway.watch(channels.BARRIER_STATE, address)
    railway.publish(
        channels.BARRIER_COMMAND, channels.area_of(address), BarrierCommand(element=address)
    )
    seen = []
    for wait_s in (29.0, 2.0, 6.0):
        railway.advance(wait_s)
        seen.append(states[-1].position)
    assert seen == [BarrierState.UP, BarrierState.UNDETECTED, BarrierState.DOWN]


@pytest.mark.parametrize(
    "last_word", [TractionCommand(traction=1.0), TractionCommand(traction=math.nan)]
)
def test_silence_or_nonsense_applies_the_emergency_brake(last_word):
    railway = Railway(lines.plain_line(), plan("1", *THROUGH))
    train = railway.trains[0].enter(("main", 0, 100))
    train.run_to(300.0, 15.0)
    train.silent = True
    railway.publish(channels.TRACTION_COMMAND, train.unit, last_word)
    railway.advance(25.0)
    assert train.body.motion.speed_mps == 0.0
    assert railway.simulator.summary(0.0).emergency_brakes == 1


def test_receivers_report_both_ends_and_have_no_fix_in_a_tunnel():
    railway = Railway(hill_line(), plan("1", *THROUGH))
    train = railway.trains[0].enter(("main", 0, 100))
    front = railway.collect(channels.RECEIVER_BYTES, train.unit)
    rear = railway.collect(channels.RECEIVER_BYTES, f"{train.unit}/rear")
    train.run_to(1030.0, 10.0)
    railway.advance(railway.now % 1.0)
    assert sentences(front[-1])[0].quality == 0
    gga, rmc, gst = sentences(rear[-1])
    truth = railway.site.line.tracks["main"].lat_lon(train.body.rear_m)
    assert distance_m(truth, (gga.lat, gga.lon)) < 1.0
    assert rmc.spd * 1852 / 3600 == pytest.approx(train.body.motion.speed_mps, abs=0.2)
    assert (round(rmc.cog), gst.stdLat > 0.0) == (pytest.approx(90, abs=2), True)


@pytest.mark.parametrize("position", [(-33.9999999999, -70.5), (0.0000001, 179.9999), (59.5, 0.01)])
def test_sentences_hold_any_position_to_a_few_millimetres(position):
    text = nmea.epoch_with_fix(START_S, position, 0.0, 1.0, 1.0, False).splitlines(True)[0]
    gga = pynmeagps.NMEAReader.parse(text)
    assert distance_m(position, (gga.lat, gga.lon)) < 0.003


def test_short_distances_agree_with_the_geodesic():
    lon, lat, _ = Geod(ellps="WGS84").fwd(11.3, 51.2, 63.0, 100.0)
    assert distance_m((51.2, 11.3), (lat, lon)) == pytest.approx(100.0, abs=0.005)


def test_a_change_of_cab_swaps_the_ends_and_the_wheel_counts_forward_again():
    railway = Railway(lines.plain_line(two_way=True), plan("1", *THROUGH, "main.start"))
    train = railway.trains[0].enter(("main", 0, 3000))
    states = railway.collect(channels.VEHICLE_STATE, train.unit)
    wheel = railway.collect(channels.WHEEL_SPEED, train.unit)
    train.say(TrainStatus.REVERSING)
    railway.advance(60.0)
    assert states[-1].reversals == 1
    train.run_to(train.body.front_m + 100.0, 5.0)
    assert train.body.spans[0][1] == pytest.approx(2820.0, abs=3.0)
    assert wheel[-1].distance_m == pytest.approx(100.0, abs=5.0)


@pytest.mark.parametrize(
    ("wagons", "rolls"), [("brake", False), ("coast", False), ("roll_back", True)]
)
def test_lost_wagons_stop_by_themselves_and_are_coupled_on_again(wagons, rolls):
    fault = FaultPlan("parting", START_S + 30.0, 200.0, "1", {"wagons": wagons, "kept_share": 0.25})
    railway = Railway(hill_line(), plan("1", *THROUGH), faults=(fault,))
    train = railway.trains[0].enter(("main", 0, 800))
    states = railway.collect(channels.VEHICLE_STATE, train.unit)
    train.speed_mps = 8.0
    railway.advance(220.0)
    loose = railway.simulator.world.bodies[1]
    rolled_m = max(sample.front_m for sample in loose.past) - loose.front_m
    assert (loose.length_m, loose.motion.speed_mps, rolled_m > 50.0) == (60.0, 0.0, rolls)
    assert not states[-1].marker_connected
    railway.advance(10.0)
    assert (railway.simulator.world.bodies, train.body.length_m) == ([train.body], 80.0)
    assert states[-1].marker_connected
    assert railway.broken_rules == []


def test_a_sensor_reads_a_fire_each_second_and_a_dead_one_says_nothing():
    faults = (
        FaultPlan("fire", START_S + 15.0, 10.0, "mast"),
        FaultPlan("dead_sensor", START_S + 35.0, 30.0, "mast"),
    )
    railway = Railway(hill_line(), faults=faults, duration_s=100.0)
    readings = railway.watch(channels.SENSOR_READING, railway.site.line.sensors["mast"].address)
    railway.advance(70.0)
    hot_s = [from_stamp(each.stamp) - START_S for each in readings if each.temperature_c > 100.0]
    cool_s = [from_stamp(each.stamp) - START_S for each in readings if each.temperature_c < 20.0]
    assert (hot_s, cool_s) == (list(range(15, 25)), [10.0, 25.0, 30.0, 70.0])

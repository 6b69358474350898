"""The faults that other systems are known for, tried on whole small railways."""

import pytest

import lines
from traffic import Traffic, train

WEST, EAST = "line0.start", "line1.end"


def test_opposing_trains_cross_at_a_loop_and_no_signal_drops(tmp_path):
    trains = [train("1", WEST, EAST), train("2", EAST, WEST)]
    run = Traffic(tmp_path, lines.single_track(between_m=1000.0), trains=trains)
    assert run.run_cleanly(2).signals_dropped == 0
    assert run.time_of("train_entered", "2") < 10


def test_a_loop_that_is_too_short_is_not_used_for_a_crossing(tmp_path):
    trains = [train("1", WEST, EAST, type="long"), train("2", EAST, WEST, type="long")]
    line = lines.single_track(loop_m=250.0, between_m=1000.0)
    run = Traffic(tmp_path, line, trains=trains, train_types={"long": {"length_m": 300}})
    run.run_cleanly(2)
    first, second = sorted("12", key=lambda number: run.time_of("train_entered", number))
    assert run.time_of("train_entered", second) >= run.time_of("train_left", first)


def test_a_loop_that_is_taken_is_not_counted_on(tmp_path):
    dwell = [{"station": "s1", "dwell_s": 120}]
    trains = [
        train("1", WEST, EAST, calls=dwell),
        train("2", WEST, EAST, enters="08:00:10"),
        train("3", EAST, WEST, enters="08:01:30"),
    ]
    Traffic(tmp_path, lines.single_track(between_m=1000.0), trains=trains).run_cleanly(3)


def test_a_second_train_waits_outside_a_dead_end_while_the_first_reverses(tmp_path):
    trains = [
        train("1", "west.start", "branch.end", "west.start", calls=["s"]),
        train("2", "west.start", "branch.end", enters="08:00:30"),
    ]
    run = Traffic(tmp_path, lines.dead_end_branch(500.0, 800.0), trains=trains)
    run.run_cleanly(2)
    assert run.routes_set("1")[-1] == "branch>west.start"
    assert run.time_of("train_entered", "2") > run.time_of("cab_changed", "1")


def test_a_train_goes_round_a_section_that_shows_occupied(tmp_path):
    line = lines.single_track(between_m=1000.0)
    fault = {"kind": "false_occupancy", "target": "main1@110", "at": "08:00", "duration_s": 300}
    run = Traffic(
        tmp_path, line, trains=[train("1", WEST, EAST, enters="08:00:20")], faults=[fault]
    )
    run.run_cleanly(1)
    assert "s1_west>loop1_up" in run.routes_set("1")
    assert run.time_of("train_left", "1") < 300


def test_a_train_that_is_cut_off_stops_and_goes_on_when_its_link_returns(tmp_path):
    fault = {"kind": "partition", "target": "/trains/unit_1", "at": "08:00:30", "duration_s": 90}
    run = Traffic(
        tmp_path, lines.plain_line(2), trains=[train("1", "main.start", "main.end")], faults=[fault]
    )
    run.advance(115)
    assert run.body("1").motion.speed_mps == 0
    run.run_cleanly(1)


@pytest.mark.parametrize("block", ["absolute", "relative"])
def test_a_follower_that_brakes_harder_stops_short_of_a_leader_that_brakes_at_once(tmp_path, block):
    types = {
        "slow": {"top_speed_kmh": 60, "braking_mps2": 0.4, "emergency_braking_mps2": 0.6},
        "sharp": {"braking_mps2": 1.2, "emergency_braking_mps2": 1.5},
    }
    trains = [
        train("1", "up.start", "up.end", type="slow"),
        train("2", "up.start", "up.end", type="sharp", enters="08:00:05"),
    ]
    line = lines.double_line(3, 2500.0)
    run = Traffic(tmp_path, line, trains=trains, train_types=types, block=block)
    run.advance(220)
    leader, follower = run.body("1"), run.body("2")
    assert leader.rear_m - follower.front_m < 400  # They share a block.
    run.host.crash("/trains/unit_1/protection")  # Silence applies the emergency brake.
    run.advance(70)
    assert (leader.motion.speed_mps, follower.motion.speed_mps) == (0, 0)
    assert 10 < leader.rear_m - follower.front_m < 120
    assert run.simulator.referee.findings.violations == []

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


def convoy(folder, block, faults=(), permille=0):
    """A regional train that has caught up with a slow one, in the same block."""
    sketch = lines.Sketch("bank")
    slope = [{"from_m": 0, "permille": permille}]
    sketch.track("up", (0, 0), (6600, 0), preferred_direction="up", gradients=slope)
    sketch.signal("U0", "up", 600, "up")
    sketch.station("s", "up", 3000)
    trains = [
        train("1", "up.start", "up.end", type="slow"),
        train("2", "up.start", "up.end", enters="08:00:05"),
    ]
    types = {"slow": {"top_speed_kmh": 50}}
    keys = {"trains": trains, "train_types": types, "block": block, "faults": list(faults)}
    run = Traffic(folder, sketch.line(), **keys)
    run.advance(160)
    assert run.body("1").rear_m - run.body("2").front_m < 400
    return run


@pytest.mark.parametrize(
    ("block", "share"), [("absolute", 0.6), ("relative", 0.3), ("relative", 1)]
)
def test_no_contact_when_the_leader_brakes_hard_while_messages_are_lost(tmp_path, block, share):
    loss = {"kind": "message_loss", "target": "/", "at": "08:02:40", "duration_s": 200}
    run = convoy(tmp_path, block, [{**loss, "settings": {"share": share}}])
    run.host.crash("/trains/unit_1/protection")
    run.advance(60)
    leader, follower = run.body("1"), run.body("2")
    assert leader.motion.speed_mps == 0
    assert leader.rear_m - follower.front_m > 10
    assert run.simulator.referee.findings.violations == []


@pytest.mark.parametrize(
    ("block", "wagons", "heard"),
    [
        ("relative", "brake", True),
        ("absolute", "roll_back", True),
        ("absolute", "roll_back", False),
    ],
)
def test_a_follower_stops_short_of_parted_wagons(tmp_path, block, wagons, heard):
    when = {"at": "08:02:41", "duration_s": 400}
    settings = {"wagons": wagons, "kept_share": 0.5, "roll_back_m": 100}
    faults = [{"kind": "parting", "target": "1", "settings": settings, **when}]
    faults += [] if heard else [{"kind": "partition", "target": "/trains/unit_1", **when}]
    run = convoy(tmp_path, block, faults, permille=25)
    run.advance(2)
    [lost] = [body for body in run.simulator.world.bodies if body.parted_from]
    furthest_m = lost.rear_m
    for _ in range(30):
        run.advance(5)
        furthest_m = max(furthest_m, lost.rear_m)
    assert (lost.motion.speed_mps, run.body("2").motion.speed_mps) == (0, 0)
    assert (furthest_m - lost.rear_m > 100) == (wagons == "roll_back")
    assert lost.rear_m - run.body("2").front_m > 10
    assert run.simulator.referee.findings.violations == []


def test_a_train_that_is_rerouted_does_not_meet_the_one_that_it_was_to_cross(tmp_path):
    trains = [train("1", WEST, EAST), train("2", EAST, WEST, enters="08:00:12")]
    fault = {"kind": "false_occupancy", "target": "main1@110", "at": "08:00:20", "duration_s": 400}
    run = Traffic(tmp_path, lines.single_track(between_m=1500.0), trains=trains, faults=[fault])
    run.run_cleanly(2)
    assert "s1_east>loop1_down" in run.routes_set("2")


def test_a_train_comes_back_over_its_own_switch_from_a_balloon_loop(tmp_path):
    sketch = lines.Sketch("balloon")
    sketch.approach("in", (-800, 0), (0, 0))
    sketch.track("loop", (0, 0), (100, 10), (300, 100), (300, -100), (100, -10), (0, 0))
    sketch.switch("P", "in.end", "loop.start", "loop.end")
    sketch.station("s", "in", 0)
    sketch.signal("round", "loop", 500, "up")
    run = Traffic(tmp_path, sketch.line(), trains=[train("1", "in.start", "in.start")])
    run.run_cleanly(1)
    assert run.routes_set("1") == ["in.start>in", "in>round", "round>in.start"]


@pytest.mark.parametrize("stub_m", [150.0, 230.0, 245.0])
def test_a_train_reverses_while_it_stands_over_a_switch(tmp_path, stub_m):
    sketch = lines.Sketch("stub")
    sketch.approach("a", (-800, 0), (0, 0))
    sketch.approach("b", (-800, 60), (0, 0))
    sketch.track("stub", (0, 0), (stub_m, 0))
    sketch.switch("P", "stub.start", "a.end", "b.end")
    sketch.data["buffer_stops"] = ["stub.end"]
    sketch.station("s", "stub", 0)
    trains = [train("1", "b.start", "stub.end", "b.start", type="express")]
    Traffic(tmp_path, sketch.line(), trains=trains).run_cleanly(1)


def test_a_freight_train_gives_way_to_expresses_but_does_not_starve(tmp_path):
    expresses = [
        train(str(n + 1), "a.start", "c.end", type="express", enters=f"08:00:{n}0")
        for n in range(5)
    ]
    trains = [*expresses, train("G", "b.start", "c.end", type="freight", enters="08:00:05")]
    run = Traffic(tmp_path, lines.converging_junction(), trains=trains)
    run.run_cleanly(6)
    order = [row[4] for row in run.events if row[2] == "route_set" and row[3].endswith(">c.end")]
    assert order == ["1", "2", "3", "G", "4", "5"]  # 4 began to wait over 240 s after G.


@pytest.mark.parametrize("unit", ["unit_1", "unit_2"])
def test_trains_that_share_a_block_keep_apart_when_one_restarts(tmp_path, unit):
    crash = {"kind": "crash", "target": f"/trains/{unit}", "at": "08:02:45", "duration_s": 5}
    summary = convoy(tmp_path, "relative", [crash]).finish()
    assert (summary.violations, summary.trains_arrived) == ([], 2)

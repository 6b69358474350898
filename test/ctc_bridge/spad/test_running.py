"""The alarm among real trains, with every node and the referee."""

import pytest

import lines
from desks import give
from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_sim.record import Record
from traffic import Traffic, train


def test_in_the_shipped_scenario_the_alarm_stops_both_trains_apart():
    events = []
    run = VirtualRun(load_setup(RunOptions("spad")), Record(write_event=events.append))
    assert run.finish().violations == []
    told = [(row[2], row[3]) for row in events if row[2] in ("spad_warning", "spad_alarm")]
    assert told == [("spad_warning", "B5"), ("spad_alarm", "B5")]
    bodies = {body.name: body for body in run.simulator.world.bodies}
    assert [body.motion.speed_mps for body in bodies.values()] == [0.0, 0.0]
    # The freight train stands well short of its own signal, at 150 m, so it was the call.
    assert [(span[0], span[1] > 300.0) for span in bodies["G 505"].spans] == [("hill", True)]


@pytest.mark.parametrize("block", ["fixed", "relative"])
def test_trains_that_follow_each_other_closely_raise_nothing(tmp_path, block):
    ends = "main.start", "main.end"
    traffic = Traffic(
        tmp_path,
        lines.plain_line(blocks=3, block_m=600.0),
        block=block,
        train_types={"slow": {"top_speed_kmh": 45}},
        trains=[train("1", *ends, type="slow"), train("2", *ends)],
    )
    assert "/centre/ctc" in traffic.host.agents
    traffic.run_cleanly(arrivals=2)
    assert [row for row in traffic.events if row[2].startswith("spad")] == []


def test_a_train_that_is_let_past_a_signal_at_danger_raises_nothing(tmp_path):
    traffic = Traffic(
        tmp_path,
        lines.plain_line(blocks=2, block_m=300.0),
        trains=[train("1", "main.start", "main.end")],
        faults=[
            {"kind": "false_occupancy", "at": "08:00", "target": "main@900", "duration_s": 200}
        ],
    )
    traffic.advance(110.0)
    assert traffic.body("1").front_m < 900.0
    port = traffic.host.open_port("/bench", "bench")
    give(port, traffic.advance, "pass_at_danger", "S1", number="1")
    traffic.advance(30.0)
    assert traffic.body("1").front_m > 930.0
    assert [row for row in traffic.events if row[2].startswith("spad")] == []

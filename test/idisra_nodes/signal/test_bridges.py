"""While a signal is bridged, the blocks on either side of it are one."""

import pytest

import lines
from traffic import Traffic, train

BEHIND_M, BEYOND_M = lines.BERTH_M + 1000.0, lines.BERTH_M + 3000.0


@pytest.mark.parametrize(("dead_s", "most_trains"), [(1000, 1), (1, 2)])
def test_the_two_blocks_of_a_dead_signal_hold_one_train_until_it_is_back(
    tmp_path, dead_s, most_trains
):
    trains = [
        train("1", "up.start", "up.end", type="slow", enters="08:04"),
        train("2", "up.start", "up.end", enters="08:04:10"),
    ]
    run = Traffic(
        tmp_path,
        lines.double_line(4),
        trains=trains,
        train_types={"slow": {"top_speed_kmh": 30}},
        faults=[{"kind": "crash", "target": "U2", "at": "08:00:05", "duration_s": dead_s}],
    )
    counts = set()
    while run.simulator.trains_arrived < 2 and not run.simulator.finished:
        run.advance(1.0)
        spans = [body.spans[0] for body in run.simulator.world.bodies]
        counts.add(sum(max(it[1:]) > BEHIND_M and min(it[1:]) < BEYOND_M for it in spans))
    run.run_cleanly(2)
    assert max(counts) == most_trains
    assert run.time_of("train_left", "2") < 1000

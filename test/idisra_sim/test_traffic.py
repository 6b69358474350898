from random import Random

import lines
from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_core.layout.journeys import room_at_m
from idisra_core.scenario.model import TrainClass
from idisra_sim.traffic import TrafficGenerator


def test_generated_trains_are_mixed_fit_their_origins_and_call_by_class():
    setup = load_setup(RunOptions("demo", trains=3))
    generator = TrafficGenerator(setup.site, setup.scenario, Random(1))
    trains = [generator.next_train(0.0) for _ in range(30)]
    assert len({train.number for train in trains}) == 30
    assert len({train.ends[0] for train in trains}) > 1
    assert all(it.type.length_m <= room_at_m(setup.site.layout, it.ends[0]) for it in trains)
    calls = {
        train_class: sum(len(it.calls) for it in trains if it.type.train_class is train_class)
        for train_class in TrainClass
    }
    assert calls[TrainClass.REGIONAL] > calls[TrainClass.EXPRESS] > calls[TrainClass.FREIGHT] == 0


def test_one_enters_as_another_leaves_and_a_drained_run_sees_the_last_one_home(tmp_path):
    line = lines.save(lines.plain_line(blocks=1, block_m=600.0), tmp_path / "line.yaml")
    summary = VirtualRun(load_setup(RunOptions(str(line), 1, 200.0, drain=True))).finish()
    assert summary.trains_arrived == summary.trains_started >= 2
    assert 200.0 < summary.simulated_seconds < summary.train_seconds + 6 * summary.trains_started

"""Each shipped fault scenario shows what it says, and ends with every train arrived."""

from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_sim.record import Record


class Shown(VirtualRun):
    def __init__(self, name):
        self.events = []
        super().__init__(load_setup(RunOptions(name)), Record(write_event=self.events.append))

    def until(self, time_s):
        self.advance(time_s - self.simulator.elapsed_s)
        return {body.name: body for body in self.simulator.world.bodies}

    def time_of(self, event):
        return next(row[0] for row in self.events if row[2] == event)

    def end_well(self, trains):
        summary = self.finish()
        assert (summary.violations, summary.unavoidable) == ([], [])
        assert (summary.trains_arrived, summary.emergency_brakes) == (trains, 0)


def test_broken_rail():
    run = Shown("broken-rail")
    train = run.until(299.0)["RB 202"]
    assert 90.0 < run.time_of("rail_broken") < 105.0
    assert (train.motion.speed_mps, train.spans[-1][0]) == (0.0, "carrow_1")
    run.end_well(1)
    assert run.time_of("command") > run.time_of("fault_mended")


def test_node_failure():
    run = Shown("node-failure")
    train = run.until(500.0)["RE 101"]
    assert 90.0 < run.time_of("node_failed") <= 103.1
    assert train.spans[-1][0].startswith(("branch", "elmstead"))
    run.end_well(1)
    assert run.time_of("signal_bridged") < run.time_of("fault_mended") < run.time_of("bridge_ended")


def test_fire():
    run = Shown("fire")
    train = run.until(279.0)["RB 202"]
    assert run.time_of("hazard") - run.time_of("fault_injected") <= 2.0
    track, front_m, _ = train.spans[-1]
    assert (train.motion.speed_mps, track) == (0.0, "hill")
    assert 1200.0 < front_m < 1300.0
    run.end_well(1)


def test_fog():
    run, fastest_mps = Shown("fog"), {}
    for time_s in range(400):
        for name, train in run.until(time_s).items():
            if any(track == "up_3" and 800 < to_m < 1300 for track, _, to_m in train.spans):
                fastest_mps[name] = max(fastest_mps.get(name, 0.0), train.motion.speed_mps)
    assert fastest_mps["RE 101"] <= 60 / 3.6 < 100 / 3.6 < fastest_mps["RE 103"]
    run.end_well(2)


def test_train_parting():
    run = Shown("train-parting")
    bodies = run.until(279.0)
    assert 130.0 < run.time_of("train_parted") < 136.0
    follower, wagons = bodies["RE 101"], bodies["G 303-wagons"]
    assert follower.motion.speed_mps == 0.0
    assert 0.0 < wagons.rear_m - follower.front_m < 1000.0
    run.end_well(2)

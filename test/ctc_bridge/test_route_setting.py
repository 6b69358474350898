"""Real trains under the centre, on a short made line."""

import pytest

import lines
from desks import give
from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_core.channels import CENTRE
from idisra_core.control.terms import CONTROL_STATUS
from idisra_core.stamps import from_stamp
from idisra_sim.record import Record
from traffic import Traffic, train

HEADER = "train,station,departure,platform,after,connection,wait_s\n"


def one_way_loop():
    """Eastward only, past the two platforms of `b`, of which `one` is the quicker."""
    sketch = lines.Sketch("loop", 140)
    up = {"preferred_direction": "up"}
    sketch.track("in", (0, 0), (900, 0), **up)
    sketch.track("one", (900, 0), (1400, 0), **up)
    sketch.track("two", (900, 0), (960, 4.5), (1340, 4.5), (1400, 0), speed_kmh=80, **up)
    sketch.track("out", (1400, 0), (1700, 0), **up)
    sketch.switch("W", "in.end", "one.start", "two.start")
    sketch.switch("E", "out.start", "one.end", "two.end")
    sketch.station("b", "one", 250)
    sketch.signal("go", "in", 600, "up")
    for track in ("one", "two"):
        sketch.signal(track, track, 400, "up")
        sketch.platform(track, "b", track, 200, 350)
    return sketch.line()


class Run(Traffic):
    def __init__(self, folder, rows, *numbers, centre=None, **scenario):
        (folder / "timetable.csv").write_text(HEADER + "\n".join(rows))
        calls = [{"station": "b", "dwell_s": 5}]
        super().__init__(
            folder,
            one_way_loop(),
            trains=[train(number, "in.start", "out.end", calls=calls) for number in numbers],
            parameters={"ctc": {"timetable": "timetable.csv", **(centre or {})}},
            **scenario,
        )
        self.desk = self.host.open_port("/desk", "desk")
        self.shown = []
        self.desk.subscribe(CONTROL_STATUS, CENTRE, self.shown.append)

    def give(self, name, subject, **fields):
        return give(self.desk, self.advance, name, subject, **fields)

    def details(self, event):
        return [row[4] for row in self.events if row[2] == event]

    def left_s(self, number):
        """When it got its route out of the station."""
        return next(
            row[0]
            for row in self.events
            if row[2] == "route_set" and row[3].endswith(">out.end") and row[4] == number
        )


def test_a_train_gets_its_booked_platform_and_leaves_no_sooner_than_its_time(tmp_path):
    run = Run(tmp_path, ["A,b,08:02:30,two"], "A")
    run.run_cleanly(arrivals=1)
    assert "go>two" in run.routes_set("A")
    assert 140 <= run.left_s("A") <= 150
    assert run.details("announcement") == [
        "A will arrive at platform two.",
        "The train at platform two is A.",
    ]
    signals = [it.signal for status in run.shown for it in status.trains if it.number == "A"]
    assert list(dict.fromkeys(filter(None, signals))) == ["go", "two"]


def test_a_train_is_overtaken_as_the_order_says(tmp_path):
    run = Run(tmp_path, ["A,b,,two,B", "B,b,,one"], "A", "B")
    run.run_cleanly(arrivals=2)
    assert run.time_of("train_docked", "A") < run.left_s("B") < run.left_s("A")


def test_a_connection_is_kept_until_the_passengers_have_changed(tmp_path):
    run = Run(tmp_path, ["A,b,,two,,B"], "A", "B", centre={"transfer_s": 20.0})
    run.run_cleanly(arrivals=2)
    held = [it for it in run.shown if any(train.held_for for train in it.trains)]
    held_until_s = from_stamp(held[-1].stamp) - run.shown[0].stamp.sec + 2
    assert 17 <= held_until_s - run.time_of("train_docked", "B") <= 21
    assert run.left_s("A") > held_until_s
    assert run.time_of("train_departed", "A") >= held_until_s


def test_a_plan_that_cannot_be_kept_only_delays(tmp_path):
    """B needs the platform at which A waits for it."""
    rows = ["A,b,,one,B,,150", "B,b,,one"]
    run = Run(tmp_path, rows, "A", "B", centre={"platform_patience_s": 20.0})
    run.run_cleanly(arrivals=2)
    assert run.details("platform_given_up") == ["one"]
    assert "go>two" in run.routes_set("B")


def test_a_train_does_not_wait_for_ever_for_one_that_never_comes(tmp_path):
    run = Run(tmp_path, ["A,b,,,,ghost,40"], "A")
    run.run_cleanly(arrivals=1)
    assert 35 <= run.left_s("A") - run.time_of("train_docked", "A") <= 50
    assert run.details("condition_given_up") == ["ghost at b"]


@pytest.mark.parametrize(("release", "within_s"), [("drop", 10), ("fault", 10), ("outage", 40)])
def test_a_hold_ends_with_its_condition_with_a_fault_nearby_or_with_the_centre(
    tmp_path, release, within_s
):
    run = Run(tmp_path, ["A,b,,one"], "A")
    run.advance(1.0)
    run.give("keep_order", "b", number="A", other_number="ghost")
    run.advance(119.0)
    assert run.shown[-1].trains[0].held_for == "ghost to leave first"
    if release == "drop":
        run.give("drop_condition", "b", number="A", other_number="ghost")
    elif release == "fault":
        run.give("disable_point", "W")
    else:
        run.host.network.cuts.append(CENTRE)
    run.advance(within_s)
    assert 120 <= run.left_s("A") <= 120 + within_s


def test_an_emergency_call_stops_a_train_or_slows_it_until_it_is_ended(tmp_path):
    run = Run(tmp_path, ["A,b,,"], "A")
    run.advance(20.0)
    assert run.body("A").motion.speed_mps > 8
    run.give("emergency_call", "b")
    run.advance(30.0)
    assert run.body("A").motion.speed_mps == 0
    run.give("emergency_call", "b", speed_mps=5.0)
    run.advance(25.0)
    assert 2 < run.body("A").motion.speed_mps <= 5.5
    run.give("resume", "b")
    run.advance(15.0)
    assert run.body("A").motion.speed_mps > 8


def test_the_shipped_outage():
    events = []
    run = VirtualRun(load_setup(RunOptions("ctc-outage")), Record(write_event=events.append))
    summary = run.finish()
    assert (summary.violations, summary.trains_arrived) == ([], 2)
    changes = [event for _, _, event, subject, _ in events if subject == "carrow"]
    assert [it for it in changes if it.startswith("fallback")] == [
        "fallback_entered",
        "fallback_left",
    ]

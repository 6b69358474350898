"""Runs a few trains over a made line, with every real node and the referee."""

import yaml

import lines
from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_sim.record import Record


class Traffic(VirtualRun):
    """`scenario` has the keys of a scenario file. It starts at 08:00."""

    def __init__(self, folder, line, **scenario):
        path = folder / "scenario.yaml"
        lines.save(line, folder / "line.yaml")
        header = {"version": 1, "line": "line.yaml", "start": "2025-06-02 08:00"}
        path.write_text(yaml.safe_dump({**header, **scenario}), encoding="utf-8")
        self.events = []
        super().__init__(load_setup(RunOptions(str(path))), Record(write_event=self.events.append))

    def body(self, number):
        return next((body for body in self.simulator.world.bodies if body.name == number), None)

    def routes_set(self, number):
        return [row[3] for row in self.events if row[2] == "route_set" and row[4] == number]

    def time_of(self, event, subject):
        return next(row[0] for row in self.events if row[2:4] == (event, subject))

    def run_cleanly(self, arrivals):
        summary = self.finish()
        assert (summary.violations, summary.deadlocks) == ([], 0)
        assert (summary.trains_arrived, summary.emergency_brakes) == (arrivals, 0)
        return summary


def train(number, *ends, **keys):
    return {"number": number, "ends": list(ends), **keys}

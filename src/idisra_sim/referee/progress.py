"""Trains get to where they are going."""

from collections.abc import Sequence
from dataclasses import dataclass

from idisra_core.line.model import End
from idisra_core.scenario.model import TrainPlan
from idisra_sim.body import Body
from idisra_sim.geometry import Stretches
from idisra_sim.referee.findings import Findings
from idisra_sim.world import World

ALL_STAND_S = 300.0
"""Longer than any time-out of the agents, so nothing will move by itself after this."""
ONE_STANDS_S = 1800.0
"""Longer than a wait for a single line, so the train is starved or caught in a local deadlock."""
PROGRESS_M = 10.0
ARRIVAL_WITHIN_M = 1000.0


@dataclass
class _Mark:
    front_m: float | None
    time_s: float


class Progress:
    """No wait counts while a fault is outstanding or the timetable holds a train."""

    def __init__(self, world: World, findings: Findings) -> None:
        self._world = world
        self._findings = findings
        self._platforms = Stretches(
            (span, each.station) for each in world.line.platforms.values() for span in each.spans
        )
        self._marks: dict[str, _Mark] = {}
        self._excused_s = self._arrival_s = world.time_s
        self._any_has_moved = False
        self.deadlocks = 0

    def check(self, waiting: Sequence[TrainPlan]) -> None:
        """Look at the trains on the line, and those that are due and wait to enter it."""
        world = self._world
        trains = [body for body in world.bodies if not body.parted_from]
        fronts_m: dict[str, float | None] = {plan.number: None for plan in waiting}
        fronts_m.update({train.name: train.front_m for train in trains})
        if self._marks.keys() - fronts_m.keys():
            self._arrival_s = world.time_s
        self._marks = {name: self._mark(name, front_m) for name, front_m in fronts_m.items()}
        if world.faults_outstanding or not fronts_m or any(map(self._is_held, trains)):
            self._excused_s = world.time_s
        stood_s = {
            name: world.time_s - max(mark.time_s, self._excused_s)
            for name, mark in self._marks.items()
        }
        # A train that has just left was moving, and may be what the others have waited for.
        all_stand = min([world.time_s - self._arrival_s, *stood_s.values()]) >= ALL_STAND_S
        stuck = [name for name, each_s in stood_s.items() if all_stand or each_s >= ONE_STANDS_S]
        if stuck and not self.deadlocks:
            self.deadlocks = 1
            detail = f"made no progress for {min(stood_s[name] for name in stuck):.0f} s"
            self._findings.violation("deadlock", ", ".join(stuck), "", detail)

    def check_arrival(self, train: Body) -> None:
        destination = train.plan.ends[-1]
        leg = train.leg_at(train.front_m)
        ahead = [(End(leg.track.id, leg.direction), leg.to_m - train.front_m)]
        for end, distance_m in ahead:
            if distance_m <= ARRIVAL_WITHIN_M:
                if end == destination:
                    return
                for _, _, track, direction in self._world.line.moves(end):
                    further_m = distance_m + self._world.line.tracks[track].length_m
                    if all(End(track, direction) != it or m > further_m for it, m in ahead):
                        ahead.append((End(track, direction), further_m))
        detail = f"ends its journey on {leg.track.id}, and not at {destination}"
        self._findings.violation("destination", train.name, "", detail)

    def check_end(self) -> None:
        """A run too short for a deadlock to show still fails if nothing has ever moved."""
        waited_s = self._world.time_s - self._excused_s
        if not self._any_has_moved and not self.deadlocks and waited_s >= ALL_STAND_S / 2.0:
            self.deadlocks = 1
            self._findings.violation("deadlock", ", ".join(self._marks), "", "never moved")

    def _mark(self, name: str, front_m: float | None) -> _Mark:
        mark = self._marks.get(name)
        if mark is None or (mark.front_m is None) != (front_m is None):
            return _Mark(front_m, self._world.time_s)
        if front_m is None or mark.front_m is None or abs(front_m - mark.front_m) < PROGRESS_M:
            return mark
        self._any_has_moved = True
        return _Mark(front_m, self._world.time_s)

    def _is_held(self, train: Body) -> bool:
        if train.moved_m or not train.plan.calls:
            return False
        now_s, stations = self._world.time_s, self._platforms.under(train.spans)
        since_s = self._marks[train.name].time_s
        return any(
            call.station in stations
            and (now_s < call.departure_s or now_s < since_s + call.dwell_s)
            for call in train.plan.calls
        )

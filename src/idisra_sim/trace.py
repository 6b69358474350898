"""The rows of trace.csv: the truth, held back until the trains have said what they believe."""

from collections import deque
from math import ceil

from idisra.msg import TrackPosition
from idisra_sim.body import Body
from idisra_sim.record import RowWriter
from idisra_sim.world import World

_HELD_SECONDS = 5


class Trace:
    def __init__(self, world: World, write_row: RowWriter) -> None:
        self._world = world
        self._write_row = write_row
        self._held: deque[tuple[float, dict[Body, list[object]]]] = deque()

    def add_truth(self) -> None:
        world = self._world
        time = round(world.time_s - world.start_s)
        self._held.append((world.time_s, {body: _row(time, body) for body in world.bodies}))
        self.flush(_HELD_SECONDS)

    def add_belief(self, time_s: float, train: Body, position: TrackPosition) -> None:
        for held_s, rows in reversed(self._held):
            if held_s == time_s and train in rows:
                bound_m = ceil(position.bound_m * 100.0) / 100.0
                rows[train][-3:] = f"{position.latitude:.8f}", f"{position.longitude:.8f}", bound_m
            if held_s <= time_s:
                return

    def flush(self, kept_seconds: int = 0) -> None:
        while len(self._held) > kept_seconds:
            for row in self._held.popleft()[1].values():
                self._write_row(row)


def _row(time: int, body: Body) -> list[object]:
    lat, lon = body.front
    occupies = ";".join(f"{track}:{low_m:.2f}:{high_m:.2f}" for track, low_m, high_m in body.spans)
    speed = f"{body.motion.speed_mps:.3f}"
    return [time, body.name, speed, f"{lat:.8f}", f"{lon:.8f}", occupies, None, None, None]

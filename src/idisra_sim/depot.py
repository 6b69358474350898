"""Gives each idle unit its next duty: the timetable's trains first, and then generated ones."""

from collections import deque
from collections.abc import Callable, Sequence
from operator import attrgetter

from idisra_core.scenario.model import Scenario, TrainPlan
from idisra_sim.crew import Crew
from idisra_sim.world import World


class Depot:
    def __init__(
        self,
        world: World,
        scenario: Scenario,
        crews: Sequence[Crew],
        generate: Callable[[float], TrainPlan],
    ) -> None:
        self._world = world
        self._crews = crews
        self._generate = generate
        self._timetable = deque(sorted(scenario.trains, key=attrgetter("start_s")))
        self._generated_wanted = scenario.traffic.trains
        self._generated: set[Crew] = set()
        self._is_open = True

    @property
    def is_done(self) -> bool:
        is_generating = self._is_open and self._generated_wanted
        return not (self._timetable or is_generating or any(crew.plan for crew in self._crews))

    def close(self) -> None:
        """Give out no more duties."""
        self._is_open = False
        self._timetable.clear()

    def dispatch(self) -> None:
        now_s = self._world.time_s
        idle = [crew for crew in self._crews if not crew.plan]
        self._generated.difference_update(idle)
        for crew in idle:
            if self._timetable and self._timetable[0].start_s <= now_s:
                crew.take(self._timetable.popleft())
            elif self._is_open and len(self._generated) < self._generated_wanted:
                self._generated.add(crew)
                crew.take(self._generate(now_s))

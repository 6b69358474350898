"""Generated trains: a mix of types on the journeys that the line allows."""

from dataclasses import replace
from functools import lru_cache
from itertools import count
from random import Random

from idisra_core.layout.journeys import Journey, find_journeys
from idisra_core.layout.model import Layout
from idisra_core.line.model import End, Line
from idisra_core.scenario.model import Call, Scenario, TrainClass, TrainPlan, TrainType
from idisra_core.site import Site

_FIRST_NUMBER = 70001


@lru_cache(maxsize=4)
def journeys_of(line: Line, layout: Layout) -> tuple[Journey, ...]:
    return find_journeys(line, layout)


class TrafficGenerator:
    """Its trains depend on its seed alone, and not on when they are asked for."""

    def __init__(self, site: Site, scenario: Scenario, random: Random) -> None:
        self._site = site
        self._types = scenario.traffic.types
        self._random = random
        taken = {train.number for train in scenario.trains}
        self._numbers = (str(number) for number in count(_FIRST_NUMBER) if str(number) not in taken)
        self._origins: list[End] = []
        self._types_to_come: list[TrainType] = []

    def next_train(self, start_s: float) -> TrainPlan:
        """Origins and types each take turns, in a new order each time round."""
        random, journeys = self._random, journeys_of(self._site.line, self._site.layout)
        if not self._origins:
            self._origins = list(dict.fromkeys(journey.ends[0] for journey in journeys))
            random.shuffle(self._origins)
        if not self._types_to_come:
            self._types_to_come = random.sample(self._types, len(self._types))
        origin, train = self._origins.pop(), self._types_to_come.pop()
        journey = random.choice([each for each in journeys if each.ends[0] == origin])
        train = replace(train, length_m=min(train.length_m, float(int(journey.longest_train_m))))
        calls = tuple(Call(station) for station in self._stations(journey, train))
        return TrainPlan(next(self._numbers), train, journey.ends, start_s, calls)

    def _stations(self, journey: Journey, train: TrainType) -> tuple[str, ...]:
        if train.train_class is TrainClass.FREIGHT:
            return ()
        return journey.stations[:: 3 if train.train_class is TrainClass.EXPRESS else 1]

"""Traffic reduced to what deadlock depends on: a train books a leg whole, and is then at its end.

Trains choose any permitted leg and insist on it, the line is crammed before anything moves, and
every train holds all that the standing margin allows. That is harsher than the real nodes.
"""

from dataclasses import dataclass, field
from random import Random

from idisra_core.layout.planner import STANDING_MARGIN_M, Planner
from idisra_core.line.model import End


@dataclass(eq=False)
class Token:
    ends: list
    length_m: float
    place: object
    behind: list = field(default_factory=list)
    wanted: tuple = ()
    sections: set = field(default_factory=set)
    points: set = field(default_factory=set)


class LegTraffic:
    def __init__(self, line, layout, journeys, most_trains, seed):
        self.layout, self.journeys, self.most_trains = layout, journeys, most_trains
        self.planner = Planner(line, layout)
        self.random = Random(seed)
        self.trains = []
        self.arrived = self.peak = self.wrong_ways = 0

    def run(self, steps):
        """Returns the trains that can never move again."""
        for _ in range(steps):
            if len(self.trains) < self.most_trains and self.random.random() < 0.5:
                self._enter()
            elif self.trains:
                self._move(self.random.choice(self.trains))
            self.peak = max(self.peak, len(self.trains))
        while [train for train in list(self.trains) if self._move(train)]:
            pass
        return self.trains

    def _enter(self):
        ends, longest_m = self.random.choice(self.journeys)
        length_m = self.random.choice([20.0, longest_m, self.random.uniform(20.0, longest_m)])
        train = Token(list(ends[1:]), length_m, ends[0])
        self.trains.append(train)
        if not self._move(train):
            self.trains.remove(train)

    def _move(self, train):
        train.wanted = train.wanted or self._leg(train, wrong_way=False)
        for leg in (self.random.random() < 0.2 and self._leg(train, wrong_way=True), train.wanted):
            if leg and self._is_free(train, leg):
                self._take(train, leg)
                return True
        return False

    def _leg(self, train, *, wrong_way):
        leg, place = [], train.place
        for _ in range(200):
            routes = [self.layout.routes[name] for name in self.layout.routes_from[place]]
            routes = [route for route in routes if self._permitted(train, route, wrong_way)]
            if not routes:
                break
            leg.append(self.random.choice(routes))
            place = leg[-1].exit
            if isinstance(place, End) or leg[-1].berth_m >= train.length_m:
                return tuple(leg)
        assert wrong_way, f"a train at {train.place} has no right way to {train.ends[0]}"
        return ()

    def _permitted(self, train, route, wrong_way):
        if route.wrong_way and not wrong_way:
            return False
        if isinstance(route.exit, End):
            return route.exit == train.ends[0]
        passes = wrong_way and route.berth_m < train.length_m
        return passes or self.planner.can_finish(route.exit, train.ends[0], length_m=train.length_m)

    def _is_free(self, train, leg):
        sections = {use.section for route in leg for use in route.sections}
        points = {use[:2] for route in leg for use in route.points + route.flank}
        names = {point for point, _ in points}
        return not any(
            sections & other.sections or any(p[0] in names for p in other.points - points)
            for other in self.trains
            if other is not train
        )

    def _take(self, train, leg):
        self.wrong_ways += any(route.wrong_way for route in leg)
        train.place, train.wanted, train.behind = leg[-1].exit, (), [*train.behind, *leg]
        train.sections, train.points = set(), set()
        self._hold(train, reversed(train.behind), train.length_m + STANDING_MARGIN_M - 0.1)
        if isinstance(train.place, End):
            train.ends.pop(0)
            train.behind = []
        if not train.ends:
            self.trains.remove(train)
            self.arrived += 1

    def _hold(self, train, routes, back_m):
        for route in routes:
            rear_m = route.length_m - back_m
            train.sections |= {use.section for use in route.sections if use.to_m > rear_m}
            train.points |= {use[:2] for use in route.points + route.flank if use.to_m > rear_m}
            back_m -= route.length_m
            if back_m <= 0:
                return

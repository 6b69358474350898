"""Which paths a station will consider for a train. Other modes of working replace the policy."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

from idisra_core.layout.model import Route
from idisra_core.layout.planner import Planner, first_leg
from idisra_core.line.model import End
from idisra_nodes.station.area import is_wrong_way

_SEARCHES = 6
_LONGEST_DETOUR_S = 300.0
"""Against the best path. It also rules out a platform that is too short while another fits."""


class Wish(NamedTuple):
    """A PathRequest that has been checked."""

    number: str
    train_class: int
    from_signal: str
    calls: tuple[str, ...]
    destination: End
    length_m: float


class Option(NamedTuple):
    routes: tuple[Route, ...]
    """To the destination."""
    leg: tuple[Route, ...]
    """The first of them, up to where the train can next wait."""
    cost_s: float


class Choice(NamedTuple):
    """The station takes the option that is best in the traffic. With none, it holds the train."""

    options: Sequence[Option]
    reason: str = ""


class Policy(Protocol):
    def choose(self, wish: Wish, closed: frozenset[str]) -> Choice | None:
        """`closed` are the routes out of use. None leaves the train to find its own way."""


class QuickestPath:
    """Normal working: the few quickest paths that differ in their first leg."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        # A blocked train asks the same every few seconds.
        self._remembered = lru_cache(maxsize=16)(self._choose)

    def choose(self, wish: Wish, closed: frozenset[str]) -> Choice | None:
        return self._remembered(wish, closed)

    def _choose(self, wish: Wish, closed: frozenset[str]) -> Choice | None:
        usual = self._options(wish, frozenset(), wrong_way=False)
        if not usual:
            return None
        diverted = any(route.id in closed for route in usual[0].routes)
        open_ = self._options(wish, closed, wrong_way=False) if closed else usual
        # While a right way is open, a wrong way is only for the leg that can be seen to be free.
        wrong = [
            option
            for option in self._options(wish, closed, wrong_way=True)
            if not open_ or _only_leg_is_wrong(option)
        ]
        if not open_ and not wrong:
            return Choice(usual, "there is no way round the closure")
        best_s = (open_ or wrong)[0].cost_s
        options = [each for each in open_ + wrong if each.cost_s <= best_s + _LONGEST_DETOUR_S]
        return Choice(options, "round a closure" if diverted else "")

    def _options(self, wish: Wish, closed: frozenset[str], *, wrong_way: bool) -> list[Option]:
        """Each search bars the berth, or else the line track, of a leg that has been found."""
        options: dict[tuple[Route, ...], Option] = {}
        barred = [closed]
        for search, avoid in enumerate(barred):
            if search == _SEARCHES:
                break
            routes = self._planner.path(
                wish.from_signal,
                wish.destination,
                length_m=wish.length_m,
                calls=wish.calls,
                avoid=avoid,
                wrong_way=wrong_way,
            )
            if not routes or (leg := first_leg(routes, wish.length_m)) in options:
                continue
            if self._may_wait_after(leg, wish):
                cost_s = self._planner.cost_s(routes, length_m=wish.length_m, calls=wish.calls)
                options[leg] = Option(routes, leg, cost_s)
            platforms = [route for route in leg if route.platforms]
            longest = max(leg, key=lambda route: route.length_m)
            barred += [
                avoid | {route.id} for route in dict.fromkeys([leg[-1], *platforms, longest])
            ]
        return sorted(options.values(), key=lambda option: option.cost_s)

    def _may_wait_after(self, leg: tuple[Route, ...], wish: Wish) -> bool:
        return isinstance(leg[-1].exit, End) or self._planner.can_finish(
            leg[-1].exit,
            wish.destination,
            length_m=wish.length_m,
            calls=self._planner.calls_left(leg, wish.calls),
        )


def _only_leg_is_wrong(option: Option) -> bool:
    later = option.routes[len(option.leg) :]
    return is_wrong_way(option.leg) and not is_wrong_way(later)

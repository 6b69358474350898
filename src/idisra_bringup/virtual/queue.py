"""Virtual time: the work that is due now, and the work that is due later."""

from collections import deque
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any, Protocol


class Owner(Protocol):
    """Whose work it is."""

    alive: bool

    def fail(self, error: Exception) -> None: ...


class EventQueue:
    """Runs calls in order of time, and those of one time in the order in which they were asked."""

    def __init__(self, start_s: float) -> None:
        self.now_s = start_s
        self.due: deque[tuple[Owner, Callable[[Any], None], Any]] = deque()
        self._later: list[tuple[float, int, tuple[Owner, Callable[[Any], None], Any]]] = []
        self._order = count()
        self.most_calls_at_once = 20_000
        """Messages take no time, so nodes that answered each other for ever would stop time."""

    def at(self, time_s: float, owner: Owner, handler: Callable[[Any], None], value: Any) -> None:
        time_s = max(self.now_s, time_s)
        heappush(self._later, (time_s, next(self._order), (owner, handler, value)))

    def run_until(self, time_s: float) -> None:
        """Do all that is due up to and including `time_s`."""
        due, later, take = self.due, self._later, self.due.popleft
        calls, most_calls = 0, self.most_calls_at_once
        while True:
            if due:
                owner, handler, value = take()
            elif later and later[0][0] <= time_s:
                next_s, _, (owner, handler, value) = heappop(later)
                if next_s > self.now_s:
                    self.now_s, calls = next_s, 0
            else:
                break
            if not owner.alive:
                continue
            calls += 1
            if calls > most_calls:
                calls = 0
                owner.fail(RuntimeError("it is in an endless exchange that takes no time"))
                continue
            try:
                handler(value)
            except Exception as error:
                owner.fail(error)
        self.now_s = max(self.now_s, time_s)

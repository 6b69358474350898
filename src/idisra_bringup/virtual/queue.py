"""Virtual time: the work that is due now, and the work that is due later."""

from collections import deque
from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any, Protocol


class Owner(Protocol):
    """Whose work it is."""

    alive: bool

    def fail(self, error: Exception) -> None: ...


_Call = tuple[Owner, Callable[[Any], None], Any]


class EventQueue:
    """Runs calls in order of time, and those of one time in the order in which they were asked."""

    def __init__(self, start_s: float) -> None:
        self.now_s = start_s
        self.due: deque[_Call] = deque()
        self._later: dict[float, deque[_Call]] = {}
        self._times_s: list[float] = []
        """A heap of the keys of `_later`. Many timers share each."""
        self.most_calls_at_once = 20_000
        """Messages take no time, so nodes that answered each other for ever would stop time."""

    def at(self, time_s: float, owner: Owner, handler: Callable[[Any], None], value: Any) -> None:
        time_s = max(time_s, self.now_s)
        if time_s not in self._later:
            self._later[time_s] = deque()
            heappush(self._times_s, time_s)
        self._later[time_s].append((owner, handler, value))

    def run_until(self, time_s: float) -> None:
        """Do all that is due up to and including `time_s`."""
        due, later, times_s, take = self.due, self._later, self._times_s, self.due.popleft
        calls, most_calls = 0, self.most_calls_at_once
        while True:
            if due:
                owner, handler, value = take()
            elif times_s and (next_s := times_s[0]) <= time_s:
                timers = later[next_s]
                owner, handler, value = timers.popleft()
                if not timers:
                    del later[heappop(times_s)]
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

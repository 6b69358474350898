"""A process's own work, between DDS callbacks: local deliveries and the agents' timers."""

import os
import time
from collections import deque
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count

LONGEST_CATCH_UP_S = 1.0
"""After a longer jump of the clock, a timer runs once and not for every period that it missed."""


class Loop:
    """One queue and one heap for all the nodes, since thousands of rcl timers would cost too much.

    Simulated time moves only by `advance`. Otherwise timers follow the monotonic clock, so that
    setting the computer's clock neither stalls nor hurries them.
    """

    def __init__(self, *, simulated: bool) -> None:
        self.simulated = simulated
        self._simulated_s = 0.0
        self._soon: deque[Callable[[], None]] = deque()
        self._last: deque[Callable[[], None]] = deque()
        self._later: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()

    def now(self) -> float:
        """Unix time."""
        return self._simulated_s if self.simulated else time.time()

    def soon(self, work: Callable[[], None]) -> None:
        """Do it when the present handler has returned."""
        self._soon.append(work)

    def last(self, work: Callable[[], None]) -> None:
        """Do it when all that is to be done soon has been."""
        self._last.append(work)

    def after(self, delay_s: float, work: Callable[[], None]) -> None:
        if delay_s > 0.0:
            self._at(self._timer_now() + delay_s, work)
        else:
            self.soon(work)

    def every(self, period_s: float, work: Callable[[], bool]) -> None:
        """Do it each period, until it returns False."""
        if not period_s > 0.0:
            raise ValueError(f"a timer cannot have a period of {period_s} s")
        first_s, number = self._timer_now(), 1

        def tick() -> None:
            nonlocal number
            if work():
                number = max(number, int((self._timer_now() - first_s) / period_s)) + 1
                self._at(first_s + number * period_s, tick)

        self._at(first_s + period_s, tick)

    def drain(self) -> None:
        while queue := self._soon or self._last:
            if queue is self._last:
                os.sched_yield()  # A process that we have woken may be waiting for this core.
            queue.popleft()()

    def advance(self, time_s: float) -> None:
        """Move simulated time on, running each timer at its own instant. It never goes back."""
        self._simulated_s = max(self._simulated_s, time_s - LONGEST_CATCH_UP_S)
        self._run_until(time_s)
        self._simulated_s = max(self._simulated_s, time_s)

    def run_due(self) -> None:
        self._run_until(self._timer_now())

    def _run_until(self, time_s: float) -> None:
        later = self._later
        self.drain()
        # A microsecond's slack, since /clock is rounded to that.
        while later and later[0][0] <= time_s + 1e-6:
            due_s, _, work = heappop(later)
            self._simulated_s = max(self._simulated_s, due_s)
            work()
            self.drain()

    def _timer_now(self) -> float:
        return self._simulated_s if self.simulated else time.monotonic()

    def _at(self, due_s: float, work: Callable[[], None]) -> None:
        heappush(self._later, (due_s, next(self._order), work))

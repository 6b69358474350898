"""The panel's node: the latest word from everyone, and the way to their services.

The host's thread only replaces whole entries, so the server's thread can read copies unlocked.
"""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from math import inf, isfinite
from queue import SimpleQueue
from typing import Any, Generic, NamedTuple, TypeVar

from idisra.msg import Announcement, ControlStatus, SignalStatus, TrainStatus
from idisra_core.agent import Port, Service
from idisra_core.channels import CENTRE, SIGNAL_STATUS, TRAIN_STATUS, TRAINS
from idisra_core.control.terms import ANNOUNCEMENT, CONTROL_STATUS
from idisra_core.site import Site

GRAPH_S = 3600.0
_GRAPH_STEP_S = 10.0
_ANNOUNCEMENTS = 50

MessageT = TypeVar("MessageT")


class Heard(NamedTuple, Generic[MessageT]):
    message: MessageT
    time_s: float


class Fix(NamedTuple):
    time_s: float
    number: str
    track: str
    offset_m: float
    known_to_centre: bool


class Board:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.signals: dict[str, Heard[SignalStatus]] = {}
        self.trains: dict[str, Heard[TrainStatus]] = {}
        self.desks: dict[str, Heard[ControlStatus]] = {}
        self.announcements: deque[Announcement] = deque(maxlen=_ANNOUNCEMENTS)
        self.fixes: dict[str, deque[Fix]] = {
            unit: deque(maxlen=round(GRAPH_S / _GRAPH_STEP_S)) for unit in site.units
        }
        self.now_s = -inf
        self.ticked_wall_s = -inf
        """When time last moved. A simulated clock can stop."""
        self._port: Port | None = None
        self._errands: SimpleQueue[Callable[[Port], None]] = SimpleQueue()

    def listen(self, port: Port) -> "Board":
        self._port = port
        areas = [station.address for station in self.site.line.stations.values()]
        port.subscribe(TRAIN_STATUS, TRAINS, partial(self._on_train, port))
        for area in areas:
            port.subscribe(SIGNAL_STATUS, area, partial(self._keep, port, self.signals))
            port.subscribe(ANNOUNCEMENT, area, self.announcements.append)
        for desk in (CENTRE, *areas):
            port.subscribe(CONTROL_STATUS, desk, partial(self._keep, port, self.desks))
        return self

    def call(self, service: Service, namespace: str, request: Any) -> Future[Any]:
        """Safe from any thread. A call that is cancelled before `work` sees it is never made."""
        future: Future[Any] = Future()

        def make(port: Port) -> None:
            if future.set_running_or_notify_cancel():
                port.call(service, namespace, request, future.set_result)

        self._errands.put(make)
        return future

    def work(self) -> None:
        """For the host's thread, several times a second of wall time."""
        if not (port := self._port):
            return
        if port.now() != self.now_s:
            self.now_s, self.ticked_wall_s = port.now(), time.monotonic()
        while not self._errands.empty():
            self._errands.get()(port)

    def _keep(self, port: Port, latest: dict[str, Heard[Any]], message: Any) -> None:
        latest[message.element] = Heard(message, port.now())

    def _on_train(self, port: Port, status: TrainStatus) -> None:
        if (fixes := self.fixes.get(status.element)) is None:
            return
        self._keep(port, self.trains, status)
        is_placed = status.state >= TrainStatus.RUNNING and isfinite(status.offset_m)
        if is_placed and not (fixes and 0 <= port.now() - fixes[-1].time_s < _GRAPH_STEP_S):
            centre = self.desks.get(CENTRE)
            described = centre.message.trains if centre else ()
            is_known = not any(it.silent and it.unit == status.element for it in described)
            fixes.append(Fix(port.now(), status.number, status.track, status.offset_m, is_known))

"""The live table of trains and events in the terminal."""

import math
import time
from collections import deque
from collections.abc import Callable

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Column, Table
from rich.text import Text

from idisra.msg import Event, TrainStatus
from idisra_core.agent import Port
from idisra_core.channels import EVENTS, TRAIN_STATUS, TRAINS
from idisra_core.output import iso_time
from idisra_core.stamps import from_stamp

_STATES = {
    TrainStatus.WAITING: "waiting",
    TrainStatus.ENTERING: "entering",
    TrainStatus.RUNNING: "running",
    TrainStatus.DOCKED: "docked",
    TrainStatus.REVERSING: "reversing",
    TrainStatus.ARRIVED: "arrived",
}
_SHOWN_EVENTS = 8
_SILENT_AFTER_S = 5.0
_LOGGED_TABLE_PERIOD_S = 15.0


class Monitor:
    """Redraws in a terminal. To a file or a pipe, it prints each event, and the table at times."""

    def __init__(self, title: str, console: Console) -> None:
        self._title = title
        self._console = console
        self._live = Live(console=console, auto_refresh=False)
        self._trains: dict[str, TrainStatus] = {}
        self._events: deque[Event] = deque(maxlen=_SHOWN_EVENTS)
        self._now: Callable[[], float] | None = None
        self._times: deque[tuple[float, float]] = deque(maxlen=12)
        self._logged_s = time.monotonic()

    def __enter__(self) -> "Monitor":
        if self._console.is_terminal:
            self._live.start()
        else:
            self.tell(self._title)
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def listen(self, port: Port) -> "Monitor":
        self._now = port.now
        port.subscribe(TRAIN_STATUS, TRAINS, lambda it: self._trains.update({it.element: it}))
        port.subscribe(EVENTS, "", self._on_event)
        return self

    def tell(self, line: str) -> None:
        self._console.print(Text.from_ansi(line), soft_wrap=True)

    def refresh(self) -> None:
        wall_s = time.monotonic()
        if self._now:
            self._times.append((wall_s, self._now()))
        if self._console.is_terminal:
            self._live.update(self._view(), refresh=True)
        elif wall_s - self._logged_s >= _LOGGED_TABLE_PERIOD_S:
            self._logged_s = wall_s
            self._console.print(Group(self._heading(), self._table()))

    def _on_event(self, event: Event) -> None:
        self._events.append(event)
        if not self._console.is_terminal:
            self._console.print(_event_line(event), soft_wrap=True)

    def _view(self) -> RenderableType:
        return Group(self._heading(), self._table(), *map(_event_line, self._events))

    def _heading(self) -> Text:
        state = "waiting for /clock"
        if len(self._times) > 1:
            (first_wall_s, first_s), (wall_s, now_s) = self._times[0], self._times[-1]
            rate = (now_s - first_s) / (wall_s - first_wall_s)
            pace = f"at {rate:.1f} × real time" if rate else "held for a process"
            state = f"{_clock(now_s)} UTC, {pace}"
        return Text.assemble((self._title, "bold"), f"  {state}")

    def _table(self) -> Table:
        numbers = [Column(it, justify="right") for it in ("km/h", "authority m", "bound m")]
        table = Table("train", "state", *numbers, "next station", "waiting for", box=None)
        now_s = self._now() if self._now else 0.0
        working = [it for _, it in sorted(self._trains.items()) if it.state in _STATES]
        room = max(4, self._console.height - _SHOWN_EVENTS - 4)
        for train in working[:room] if self._console.is_terminal else working:
            is_silent = now_s - from_stamp(train.stamp) > _SILENT_AFTER_S
            cells = [
                train.number,
                "silent" if is_silent else _STATES[train.state],
                _number(train.speed_mps * 3.6, 0),
                _number(train.authority_m, 0),
                _number(train.bound_m, 1),
                train.next_station,
                train.waiting_for,
            ]
            table.add_row(*map(_plain, cells), style="red" if is_silent else None)
        if self._console.is_terminal and len(working) > room:
            table.caption = f"and {len(working) - room} more"
        return table


def _event_line(event: Event) -> Text:
    words = (event.event, event.subject, event.detail, f"({event.node})")
    return _plain(" ".join(filter(None, (_clock(from_stamp(event.stamp)), *words))))


def _plain(text: str) -> Text:
    """Names come from users' files and from the network, and must not steer the terminal."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text)
    return Text(shown, no_wrap=True, overflow="ellipsis")


def _clock(time_s: float) -> str:
    return iso_time(time_s)[11:19]


def _number(value: float, digits: int) -> str:
    return f"{value:z.{digits}f}" if math.isfinite(value) else ""

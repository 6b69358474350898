"""The train describer: where each train is, by number, and which stations it has served."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from math import inf

from idisra.msg import Duty, TrainStatus
from idisra_core.agent import Port
from idisra_core.channels import DUTY, TRAIN_STATUS, TRAINS, area_of
from idisra_core.layout.model import Route
from idisra_core.layout.planner import parse_end
from idisra_core.line.model import End
from idisra_core.site import Site

_SILENT_AFTER_S = 10.0
_STANDING_MPS = 0.5
_REMEMBERED_TRAINS = 500


@dataclass(eq=False)
class Train:
    """One duty of a unit."""

    status: TrainStatus
    heard_s: float
    routes: tuple[Route, ...] = ()
    """Those that are locked for it, from the one under its front."""
    at: frozenset[str] = frozenset()
    """The stations whose platforms lie on the route under its front."""
    arrived_s: dict[str, float] = field(default_factory=dict)
    departed_s: dict[str, float] = field(default_factory=dict)
    moved_s: float = -inf
    free_since_s: float = -inf
    """Since when it has stood with neither a call nor a hold to keep it."""
    finished: bool = False

    @property
    def number(self) -> str:
        return str(self.status.number)

    @property
    def on_line(self) -> bool:
        return not self.finished and self.status.state >= TrainStatus.RUNNING

    def is_silent(self, now_s: float) -> bool:
        return not 0 <= now_s - self.heard_s <= _SILENT_AFTER_S


class Describer:
    def __init__(self, port: Port, site: Site) -> None:
        self._now = port.now
        self._site = site
        self._units = frozenset(site.units)
        self._working: dict[str, Train] = {}
        self._numbered: dict[str, Train] = {}
        self._duties: dict[str, Duty] = {}
        self.on_step: Callable[[Train], None] = lambda train: None
        """Is told when a train's state, place or routes have changed."""
        port.subscribe(TRAIN_STATUS, TRAINS, self._on_status)
        for unit in site.units:
            port.subscribe(DUTY, unit, partial(self._duties.__setitem__, unit))

    def __iter__(self) -> Iterator[Train]:
        return iter(self._working.values())

    def find(self, number: str) -> Train | None:
        """The last train that had this number, even if it has finished."""
        return self._numbered.get(number)

    def units_in(self, area: str) -> list[str]:
        """The units that are in an area, or hold a route that leads into it."""
        return [
            train.status.element
            for train in self
            if train.on_line and any(area in self._areas(route) for route in train.routes)
        ]

    def duty(self, train: Train) -> Duty | None:
        duty = self._duties.get(train.status.element)
        return duty if duty and duty.serial == train.status.duty else None

    def ends(self, train: Train) -> list[End]:
        """Where it starts, reverses and ends, as far as its crew has said."""
        duty = self.duty(train)
        try:
            return [parse_end(text) for text in duty.ends] if duty else []
        except ValueError:
            return []

    def stations_on(self, route: Route) -> frozenset[str]:
        platforms = self._site.line.platforms
        return frozenset(platforms[use.platform].station for use in route.platforms)

    def _areas(self, route: Route) -> set[str]:
        sections = self._site.layout.sections
        owners = (sections[use.section].owner for use in route.sections)
        return set(map(area_of, (route.signal, *owners)))

    def _on_status(self, status: TrainStatus) -> None:
        now_s, train = self._now(), self._working.get(status.element)
        if train and (status.duty != train.status.duty or status.state == TrainStatus.IDLE):
            self._working.pop(status.element).finished = True
            train = None
        if not train:
            if status.state != TrainStatus.IDLE and status.element in self._units:
                self._step(self._register(status, now_s), now_s)
            return
        may_have_moved = status.speed_mps > _STANDING_MPS or train.is_silent(now_s)
        old, train.status, train.heard_s = train.status, status, now_s
        if may_have_moved:
            train.moved_s = train.free_since_s = now_s
        elif status.state == TrainStatus.DOCKED:
            train.free_since_s = now_s
        if (
            status.next_signal != old.next_signal
            or status.state != old.state
            or status.routes != old.routes
        ):
            self._step(train, now_s)

    def _register(self, status: TrainStatus, now_s: float) -> Train:
        train = self._working[status.element] = Train(status, now_s)
        train.moved_s = train.free_since_s = now_s
        self._numbered.pop(status.number, None)
        self._numbered[status.number] = train
        if len(self._numbered) > _REMEMBERED_TRAINS + len(self._units):
            del self._numbered[next(n for n, old in self._numbered.items() if old.finished)]
        return train

    def _step(self, train: Train, now_s: float) -> None:
        status, known = train.status, self._site.layout.routes
        routes = [known[name] for name in status.routes if name in known]
        under = (n for n, route in enumerate(routes) if route.exit == status.next_signal)
        train.routes = tuple(routes[next(under, len(routes) - 1) :])
        if train.routes and train.on_line:
            at = self.stations_on(train.routes[0])
            for station in sorted(train.at - at):
                train.arrived_s.setdefault(station, now_s)
                train.departed_s[station] = now_s
            train.at = at
        if status.state == TrainStatus.DOCKED:
            train.arrived_s.setdefault(status.next_station, now_s)
        self.on_step(train)

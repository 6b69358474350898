"""The markers node: status reports in, pictures out. It only listens, so it can command nothing."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Generic, TypeVar

from pydantic import Field
from visualization_msgs.msg import MarkerArray

from idisra.msg import BarrierState, RunPath, SignalStatus, TrainStatus
from idisra_bringup.markers import trains
from idisra_bringup.markers.feed import HISTORY, Feed
from idisra_bringup.markers.ground import Ground
from idisra_bringup.markers.pen import Pen
from idisra_bringup.markers.poses import Poses
from idisra_bringup.markers.scenery import scenery
from idisra_bringup.markers.trackside import Trackside
from idisra_core import channels
from idisra_core.agent import Agent, Channel, Delivery, Parameters, Port
from idisra_core.site import Site

# In the namespaces OVERVIEW and CLOSE_UP, under the node's own.
TRACK = Channel("track", MarkerArray, Delivery.LATCHED)
STATE = Channel("state", MarkerArray, Delivery.LATCHED, history=HISTORY)
OVERVIEW = "markers/overview"
CLOSE_UP = "markers/close_up"

# Each lets at least one report be lost.
_TRAIN_SILENCE_S = 5.0
_SIGNAL_SILENCE_S = 65.0
_BARRIER_SILENCE_S = 25.0
_AFTER_THE_RUSH_S = 0.2  # Simulated trains all do their work on the second.

_Report = TypeVar("_Report", SignalStatus, BarrierState, TrainStatus)


class MarkersParameters(Parameters):
    period_s: float = Field(default=1.0, ge=0.1, le=60.0, description="How often changes are sent.")
    publish_tf: bool = Field(
        default=True, description="Put each train's front on /tf, if tf2_msgs is installed."
    )


class _Reports(Generic[_Report]):
    """The latest word from each address, and whether it is fresh."""

    def __init__(self, port: Port, addresses: Collection[str], silence_s: float) -> None:
        self._now = port.now
        self._silence_s = silence_s
        self._latest: dict[str, _Report | None] = dict.fromkeys(addresses)
        self._heard_s: dict[str, float] = {}
        self._news = set(addresses)

    def hear(self, report: _Report) -> None:
        if (address := report.element) in self._latest:
            self._latest[address], self._heard_s[address] = report, self._now()
            self._news.add(address)

    def news(self) -> list[tuple[str, _Report | None, bool]]:
        """Of those that have spoken or fallen silent since the last call."""
        now_s = self._now()
        for address, heard_s in list(self._heard_s.items()):
            if abs(now_s - heard_s) > self._silence_s:
                del self._heard_s[address]
                self._news.add(address)
        news, self._news = sorted(self._news), set()
        return [(it, self._latest[it], it in self._heard_s) for it in news]


class _Picture:
    """The railway at one magnification."""

    def __init__(self, port: Port, site: Site, pen: Pen, name: str) -> None:
        namespace = f"{port.address.rstrip('/')}/{name}"
        fixed = Feed(pen, port.publisher(TRACK, namespace))
        fixed.draw("scenery", scenery(pen))
        fixed.send()
        self.pen = pen
        self.feed = Feed(pen, port.publisher(STATE, namespace))
        self.trackside = Trackside(pen, site.layout)


class MarkersAgent(Agent):
    parameter_type = MarkersParameters

    def __init__(self, port: Port, site: Site, parameters: MarkersParameters) -> None:
        super().__init__(port, site, parameters)
        self._ground = ground = Ground(site.line)
        self._pictures = (
            _Picture(port, site, Pen.overview(ground), OVERVIEW),
            _Picture(port, site, Pen.close_up(ground), CLOSE_UP),
        )
        self._poses = Poses(port, site.units, with_tf=parameters.publish_tf)
        self._signals = {it.address: it for it in site.line.signals.values()}
        self._crossings = {it.address: it for it in site.line.level_crossings.values()}
        self._statuses = _Reports[SignalStatus](port, self._signals, _SIGNAL_SILENCE_S)
        self._barriers = _Reports[BarrierState](port, self._crossings, _BARRIER_SILENCE_S)
        self._units = _Reports[TrainStatus](port, site.units, _TRAIN_SILENCE_S)
        self._paths: dict[str, RunPath] = {}
        self._trains: dict[str, trains.Train | None] = dict.fromkeys(site.units)

        for area in sorted(set(map(channels.area_of, self._signals))):
            port.subscribe(channels.SIGNAL_STATUS, area, self._statuses.hear)
        for area in sorted(set(map(channels.area_of, self._crossings))):
            port.subscribe(channels.BARRIER_STATE, area, self._barriers.hear)
        for unit in site.units:
            port.subscribe(channels.RUN_PATH, unit, partial(self._paths.__setitem__, unit))
        port.subscribe(channels.TRAIN_STATUS, channels.TRAINS, self._units.hear)
        port.after(_AFTER_THE_RUSH_S, partial(self._begin, parameters.period_s))

    def _begin(self, period_s: float) -> None:
        self.port.every(period_s, self._show)
        self._show()

    def _show(self) -> None:
        signals, barriers = self._statuses.news(), self._barriers.news()
        for unit, report, is_fresh in self._units.news():
            self._move_train(unit, report if is_fresh else None)
        for picture in self._pictures:
            feed, trackside = picture.feed, picture.trackside
            for address, status, is_fresh in signals:
                feed.draw(address, trackside.signal(self._signals[address], status, is_fresh))
            for address, state, is_fresh in barriers:
                crossing = self._crossings[address]
                feed.draw(address, trackside.crossing(crossing, state if is_fresh else None))
            taken = list(trackside.taken.values())
            for unit, train in self._trains.items():
                feed.draw(unit, trains.draw(picture.pen, train, taken) if train else ())
            feed.send()

    def _move_train(self, unit: str, status: TrainStatus | None) -> None:
        train = trains.train_of(status, self._paths.get(unit), self.site.line) if status else None
        if status and train:
            self._poses.publish(unit, train.spot(self._ground), status.stamp)
        elif (last := self._trains[unit]) and not (status and trains.is_off_line(status)):
            # It is still out there, so it stays where it was last seen.
            train = replace(last, is_silent=True)
        self._trains[unit] = train

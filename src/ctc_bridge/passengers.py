"""The centre's part in passenger information: it tells each station when to announce a train."""

from weakref import WeakKeyDictionary

from ctc_bridge.describer import Describer, Train
from ctc_bridge.plan import Plan
from idisra.msg import AnnouncementTrigger, TrainStatus
from idisra_core.control.terms import area_at, station_ids
from idisra_core.layout.planner import Planner
from idisra_core.line.model import Platform
from idisra_core.link import Link
from idisra_core.site import Site


class Triggers:
    def __init__(self, site: Site, link: Link, describer: Describer, plan: Plan) -> None:
        self._site = site
        self._link = link
        self._describer = describer
        self._plan = plan
        self._planner = Planner(site.line, site.layout)
        self._station_ids = station_ids(site)
        self._sent: WeakKeyDictionary[Train, set[tuple[int, str]]] = WeakKeyDictionary()

    def on_step(self, train: Train) -> None:
        if not train.on_line:
            return
        status, platforms = train.status, self._site.line.platforms
        for route in train.routes:
            for use in () if route.entry in self._site.line.buffer_stops else route.platforms:
                platform, is_here = platforms[use.platform], route is train.routes[0]
                if not is_here or platform.station not in train.arrived_s:
                    self._send(AnnouncementTrigger.APPROACHING, train, platform)
                elif status.state == TrainStatus.DOCKED and status.next_station == platform.station:
                    self._send(AnnouncementTrigger.STANDING, train, platform)

    def _send(self, kind: int, train: Train, platform: Platform) -> None:
        sent = self._sent.setdefault(train, set())
        if (kind, platform.id) in sent:
            return
        sent.add((kind, platform.id))
        duty = self._describer.duty(train)
        calls_left = [
            stop.station
            for stop in (duty.stops if duty else ())
            if stop.station not in train.departed_s
        ]
        trigger = AnnouncementTrigger(
            kind=kind,
            number=train.number,
            platform=platform.id,
            calls=platform.station in (train.status.next_station, *calls_left),
            destination=self._destination(train, kind),
            delay_s=self._plan.delay_s(train),
        )
        self._link.send(self._site.line.stations[platform.station].address, trigger)

    def _destination(self, train: Train, kind: int) -> str:
        """Where it next reverses or ends. One that stands at a terminus is about to leave it."""
        last, ends = train.routes[-1], self._describer.ends(train)[1:]
        if kind == AnnouncementTrigger.STANDING and last.exit in ends[:-1]:
            return self._station_ids.get(area_at(self._site, ends[ends.index(last.exit) + 1]), "")
        for end in ends:
            if last.exit == end or (
                isinstance(last.exit, str)
                and self._planner.can_finish(last.exit, end, length_m=train.status.length_m)
            ):
                return self._station_ids.get(area_at(self._site, end), "")
        return ""

"""The station's speech machine. The words are kept here, and a trigger only picks among them."""

from collections.abc import Iterable
from enum import Enum, auto
from math import nan

from idisra.msg import Announcement, AnnouncementTrigger, Claim, Grant, SignalStatus
from idisra_core.agent import Port
from idisra_core.channels import CENTRE, SIGNAL_STATUS, area_of
from idisra_core.control.terms import ANNOUNCEMENT, area_at, station_ids
from idisra_core.layout.model import Route
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_core.stamps import to_stamp
from idisra_nodes.station.policy import Wish

_LATE_S = 120.0
_LONGEST_DELAY_S = 86400.0
_EXPECTED_TRAINS = 64
_NO_INFORMATION = "Train information is not available at present. Please stand back from the edge."


class Source(Enum):
    """What announcements are made from."""

    CENTRE = auto()
    PEERS = auto()
    ROUTES = auto()
    """Only that a route is set, and not for which train."""
    NOTHING = auto()


class Announcer:
    def __init__(self, port: Port, site: Site, link: Link) -> None:
        self._port = port
        self._site = site
        self._link = link
        self._stations = station_ids(site)
        self._station = self._stations[port.address]
        self._platforms = {
            it.id: it.name or it.id
            for it in site.line.platforms.values()
            if it.station == self._station
        }
        self._source = Source.CENTRE
        self._expected: dict[str, AnnouncementTrigger] = {}
        self._coming: dict[str, list[tuple[str, str]]] = {}
        """The train numbers and platforms that each signal has set routes for."""
        self._announced: set[tuple[str, str]] = set()
        self._publish = port.publisher(ANNOUNCEMENT, port.address)
        link.receive(AnnouncementTrigger, self._on_trigger)
        routes = site.layout.routes.values()
        for signal in dict.fromkeys(it.signal for it in routes if self._platforms_reached(it)):
            port.subscribe(SIGNAL_STATUS, area_of(signal), self._on_signal_status, key=signal)

    def work_from(self, source: Source) -> None:
        if source is Source.ROUTES and self._source is not source and self._platforms:
            self._say(_NO_INFORMATION)
        self._source = source
        self._announce_alone()

    def pass_on(self, wish: Wish, leg: Iterable[Route]) -> None:
        """Tell the stations on a train's next leg of it, in case they lose the centre."""
        line = self._site.line
        for platform in (line.platforms[use.platform] for it in leg for use in it.platforms):
            trigger = AnnouncementTrigger(
                kind=AnnouncementTrigger.EXPECTED,
                number=wish.number,
                platform=platform.id,
                calls=platform.station in wish.calls,
                destination=self._stations.get(area_at(self._site, wish.destination), ""),
                delay_s=nan,
            )
            self._link.send(line.stations[platform.station].address, trigger)

    def _platforms_reached(self, route: Route) -> list[str]:
        if not route.platforms or route.entry in self._site.line.buffer_stops:
            return []
        return [use.platform for use in route.platforms if use.platform in self._platforms]

    def _on_trigger(self, trigger: AnnouncementTrigger) -> None:
        if trigger.platform not in self._platforms:
            return
        if trigger.kind == AnnouncementTrigger.EXPECTED:
            if trigger.link.sender in self._stations:
                self._expected[trigger.number] = trigger
            if len(self._expected) > _EXPECTED_TRAINS:
                del self._expected[next(iter(self._expected))]
        elif trigger.link.sender == CENTRE and self._source is Source.CENTRE:
            if trigger.kind == AnnouncementTrigger.STANDING:
                platform = self._platforms[trigger.platform]
                self._say(f"The train at platform {platform} is {self._train(trigger)}.", trigger)
            elif (trigger.number, trigger.platform) not in self._announced:
                self._announce(trigger.number, trigger.platform, trigger)

    def _on_signal_status(self, status: SignalStatus) -> None:
        known = self._site.layout.routes
        coming = [
            (state.number, platform)
            for state in status.routes
            if (state.level, state.state) == (Claim.SET, Grant.LOCKED) and state.route in known
            for platform in self._platforms_reached(known[state.route])
        ]
        self._announced -= set(self._coming.get(status.element, ())).difference(coming)
        self._coming[status.element] = coming
        self._announce_alone()

    def _announce_alone(self) -> None:
        if self._source in (Source.PEERS, Source.ROUTES):
            for number, platform in (each for pairs in self._coming.values() for each in pairs):
                if (number, platform) not in self._announced:
                    self._announce(number, platform, self._expected.get(number))

    def _announce(self, number: str, platform_id: str, known: AnnouncementTrigger | None) -> None:
        self._announced.add((number, platform_id))
        platform = self._platforms[platform_id]
        if self._source is Source.ROUTES:
            self._say(f"Stand back from platform {platform}. A train is approaching.")
        elif not known:
            self._say(f"Stand back from platform {platform}. {number} is approaching.")
        elif known.calls:
            self._say(f"{self._train(known)} will arrive at platform {platform}.", known)
        else:
            self._say(f"Stand back from platform {platform}. {number} will pass through.")

    def _train(self, trigger: AnnouncementTrigger) -> str:
        bound_for = self._site.line.stations.get(trigger.destination)
        if not bound_for or bound_for.id == self._station:
            return str(trigger.number)
        return f"{trigger.number} to {bound_for.name or bound_for.id}"

    def _say(self, text: str, about: AnnouncementTrigger | None = None) -> None:
        if about and _LATE_S <= about.delay_s < _LONGEST_DELAY_S:
            text += f" It is about {round(about.delay_s / 60)} minutes late."
        stamp = to_stamp(self._port.now())
        self._publish(Announcement(stamp=stamp, station=self._station, text=text))
        self._port.report("announcement", self._station, text)

"""The centre's contact with each station, and its lease on the control of each area."""

from dataclasses import dataclass
from math import inf

from ctc_bridge.journal import Journal
from idisra.msg import Alarm, CentreBeat, CommandRecord, StationReport, StationState
from idisra_core.agent import Port
from idisra_core.channels import area_of
from idisra_core.control.commands import address_of, flaw_in
from idisra_core.control.desk import Desk
from idisra_core.control.terms import BEAT_S, CONTROL_LEASE_S
from idisra_core.link import Link
from idisra_core.site import Site


@dataclass
class _Area:
    state: StationState
    journalled: int
    asked_s: float = -inf
    """The beat that the station last answered."""
    lost: bool = False


class Areas:
    def __init__(self, port: Port, site: Site, link: Link, desk: Desk, journal: Journal) -> None:
        self._port = port
        self._site = site
        self._link = link
        self._desk = desk
        self._journal = journal
        self._started_s = port.now()
        self._areas = {
            station.address: _Area(
                StationState(station=station.id), journal.last_id(station.address)
            )
            for station in site.line.stations.values()
        }
        link.receive(StationReport, self._on_report)
        port.after(0.0, self._beat)
        port.every(BEAT_S, self._beat)

    def states(self) -> list[StationState]:
        return [area.state for area in self._areas.values()]

    def control_of(self, address: str) -> int:
        """Who controls the area that an address is in, as far as the centre knows."""
        area = self._areas[area_of(address)]
        return int(area.state.control if self._is_leased(area) else StationState.UNKNOWN)

    def check(self) -> None:
        """To be done every few seconds."""
        if abs(self._port.now() - self._started_s) < CONTROL_LEASE_S:
            return
        for address, area in self._areas.items():
            if not area.lost and not self._is_leased(area):
                area.lost, old = True, area.state
                area.state = StationState(
                    station=old.station, fallback=old.fallback, fixed_routes=old.fixed_routes
                )
                self._desk.leave(address)
                self._port.report("station_lost", old.station)
                cause = "the centre has no contact with the station"
                alarm = Alarm(kind=Alarm.LINK, subject=old.station, cause=cause)
                self._desk.alarms.show(address, old.station, [alarm])

    def _is_leased(self, area: _Area) -> bool:
        return 0 <= self._port.now() - area.asked_s < CONTROL_LEASE_S

    def _beat(self) -> None:
        for address in self._areas:
            self._beat_to(address)

    def _beat_to(self, address: str) -> None:
        standing = [
            it for it in self._desk.standing if area_of(address_of(it, self._site)) == address
        ]
        journalled = self._areas[address].journalled
        beat = CentreBeat(asked_s=self._port.now(), journalled=journalled, standing=standing)
        self._link.send(address, beat)

    def _on_report(self, report: StationReport) -> None:
        address = report.link.sender
        area = self._areas.get(address)
        if not area or report.state.station != area.state.station:
            return
        area.state, area.asked_s = report.state, report.asked_s
        if area.lost and self._is_leased(area):
            area.lost = False
            self._port.report("station_regained", area.state.station)
            self._desk.alarms.show(address, area.state.station, [])
        new = [record for record in report.commands if record.id > area.journalled]
        for record in new:
            area.journalled = record.id
            if self._is_sound(record, address):
                self._journal.add_command(address, record)
                self._desk.take_on(record)
        if new:
            self._beat_to(address)

    def _is_sound(self, record: CommandRecord, address: str) -> bool:
        command = record.command
        if flaw_in(command, self._site) or record.state > CommandRecord.UNANSWERED:
            return False
        is_own = area_of(address_of(command, self._site)) in (address, "")
        return 0 < record.given_s < 2**33 and (is_own or record.state == CommandRecord.REFUSED)

"""From what a signal's sensors report to restrictions on the track round them."""

import math

from idisra.msg import Alarm, Restriction, SensorReport, TrackSpan
from idisra_core.agent import Port
from idisra_core.line.model import Sensor, Span
from idisra_core.site import Site
from idisra_nodes.sensor.chain import SILENCE_S, chains
from idisra_nodes.sensor.conditions import DAMAGING
from idisra_nodes.signal.alarms import Alarms
from idisra_nodes.signal.holds import Send
from idisra_nodes.signal.parameters import SignalParameters
from idisra_nodes.signal.surroundings import sections_near

_REACH_M = {"fire": 150.0, "blast": 150.0, "fog": 1000.0, "snow": 1000.0}
_SEAT_M = 5.0
"""A train that is already within a closure's reach is still kept from the seat of it."""
_SILENT = "the sensor is silent"


class Hazards:
    def __init__(
        self,
        port: Port,
        site: Site,
        address: str,
        parameters: SignalParameters,
        alarms: Alarms,
        send: Send,
    ) -> None:
        self._port = port
        self._site = site
        self._alarms = alarms
        self._send = send
        self._limits_mps = {"fog": parameters.fog_limit_mps, "snow": parameters.snow_limit_mps}
        self._sensors = {sensor.address: sensor for sensor in chains(site.line).get(address, ())}
        self._heard_s = dict.fromkeys(self._sensors, port.now())
        self._near = {
            (sensor.id, reach_m): sections_near(site.line, site.layout, sensor.place, reach_m)
            for sensor in self._sensors.values()
            for reach_m in {*_REACH_M.values(), _SEAT_M}
        }
        """Worked out now, so that an alarm does not wait for it."""
        self._made_s: dict[str, float] = {}
        self._acted_on: set[tuple[str, str]] = set()
        self._unreceipted: dict[tuple[str, str], Span | None] = {}
        """Closures, by section and cause, that are repeated until their owner has them."""

    def on_report(self, report: SensorReport) -> None:
        sensor = self._sensors.get(report.origin)
        if not sensor or report.link.sender not in self._sensors:
            return
        if self._made_s.get(report.origin) == report.made_s:
            return  # It has come by another way too.
        self._made_s[report.origin] = report.made_s
        if report.working:
            self._heard_s[report.origin] = self._port.now()
            self._alarms.end(sensor.id, _SILENT)
        else:
            self._alarms.begin(Alarm.LINK, sensor.id, _SILENT, "sensor_silent")
        # Damage outlasts its signs, which may have come and gone while this signal was away.
        missed = [
            condition
            for condition in report.ended
            if condition in DAMAGING and (sensor.id, condition) not in self._acted_on
        ]
        for condition in (*report.conditions, *missed):
            self._acted_on.add((sensor.id, condition))
            self._restrict(sensor, condition, self._limits_mps.get(condition, 0.0))
            self._alarms.begin(Alarm.HAZARD, sensor.id, condition, "hazard")
        for condition in report.ended:
            if condition in self._limits_mps:
                self._restrict(sensor, condition, math.inf)
            self._alarms.end(sensor.id, condition)

    def on_receipt(self, receipt: Restriction) -> None:
        """The owner has sent a closure back."""
        section = self._site.layout.sections.get(receipt.section)
        if section and section.owner == receipt.link.sender:
            self._unreceipted.pop((receipt.section, receipt.cause), None)

    def tick(self) -> None:
        for (section, cause), span in self._unreceipted.items():
            self._tell_owner(section, cause, span, 0.0)
        for address, heard_s in self._heard_s.items():
            if self._port.now() - heard_s > SILENCE_S:
                self._alarms.begin(Alarm.LINK, self._sensors[address].id, _SILENT, "sensor_silent")

    def _restrict(self, sensor: Sensor, condition: str, speed_mps: float) -> None:
        if condition not in _REACH_M:
            return
        cause, near = f"{condition} at {sensor.id}", self._near[sensor.id, _REACH_M[condition]]
        orders = [(section, cause, span) for section, span in near]
        if condition in DAMAGING:
            track, at_m = sensor.place
            seat = Span(track, at_m - _SEAT_M, at_m + _SEAT_M)
            at_seat = self._near[sensor.id, _SEAT_M]
            # First, as a train that is nearest to it has the least time.
            orders[:0] = [
                (section, f"the seat of the {cause}", span or seat) for section, span in at_seat
            ]
            self._unreceipted.update({(section, why): span for section, why, span in orders})
        for section, why, span in orders:
            self._tell_owner(section, why, span, speed_mps)

    def _tell_owner(self, section: str, cause: str, span: Span | None, speed_mps: float) -> None:
        restriction = Restriction(
            section=section, cause=cause, speed_mps=speed_mps, damage=speed_mps == 0
        )
        if span:
            restriction.place = TrackSpan(track=span.track, from_m=span.from_m, to_m=span.to_m)
        self._send(self._site.layout.sections[section].owner, restriction)

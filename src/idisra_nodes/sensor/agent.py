"""The trackside sensor node."""

import math

from pydantic import Field

from idisra.msg import SensorReading, SensorReport
from idisra_core.agent import Agent, Health, Level, Parameters, Port
from idisra_core.channels import SENSOR_READING, area_of
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_nodes.sensor.chain import REPORT_S, chains, next_hops, signal_of
from idisra_nodes.sensor.conditions import DAMAGING, PERMITTED, Conditions

_TICK_S = 5.0
_INSTRUMENTS_SILENT_S = 25.0
_TELL_ENDED_S = 600.0


class SensorParameters(Parameters):
    radio_range_m: float = Field(
        500.0,
        gt=0,
        le=20_000,
        description="How far its radio reaches other sensors and its signal.",
    )


class SensorAgent(Agent):
    parameter_type = SensorParameters

    def __init__(self, port: Port, site: Site, parameters: SensorParameters) -> None:
        super().__init__(port, site, parameters)
        address = port.address
        self._chain = {each.address: each for each in chains(site.line)[signal_of(address)]}
        self._hops = next_hops(site.line, address, parameters.radio_range_m)
        self._conditions = Conditions({**PERMITTED, **self._chain[address].ranges})
        if not site.is_empty_at(port.now()):
            self._conditions.doubt_the_weather()
        self._read_s = port.now()
        self._made_s: dict[str, float] = {address: -math.inf}
        self._said_working = True
        self._link = Link(port, site)
        self._link.receive(SensorReport, self._relay)
        port.subscribe(SENSOR_READING, area_of(address), self._on_reading, key=address)
        port.every(_TICK_S, self._tick)

    @property
    def _working(self) -> bool:
        return self.port.now() - self._read_s < _INSTRUMENTS_SILENT_S

    def health(self) -> Health:
        if not self._working:
            return Health(Level.ERROR, "its instruments are silent")
        if present := self._conditions.present_s:
            return Health(Level.WARN, ", ".join(present))
        return Health()

    def _on_reading(self, reading: SensorReading) -> None:
        self._read_s = self.port.now()
        if self._conditions.read(reading, self._read_s):
            self._report()

    def _tick(self) -> None:
        due = not 0 <= self.port.now() - self._made_s[self.port.address] < REPORT_S
        urgent = self._conditions.present_s or any(name in DAMAGING for name in self._ended())
        if due or urgent or self._working != self._said_working:
            self._report()

    def _ended(self) -> list[str]:
        ended_s = self._conditions.ended_s
        return [name for name, at_s in ended_s.items() if self.port.now() - at_s < _TELL_ENDED_S]

    def _report(self) -> None:
        now_s, conditions = self.port.now(), self._conditions
        self._said_working = self._working
        # Two reports of one instant must still be told apart.
        again = now_s == self._made_s[self.port.address]
        self._pass_on(
            SensorReport(
                origin=self.port.address,
                made_s=now_s + 1e-3 * again,
                working=self._said_working,
                conditions=list(conditions.present_s),
                ended=self._ended(),
            )
        )

    def _relay(self, report: SensorReport) -> None:
        is_ours = report.origin in self._chain and report.link.sender in self._chain
        if is_ours and report.made_s != self._made_s.get(report.origin):
            self._pass_on(report)

    def _pass_on(self, report: SensorReport) -> None:
        self._made_s[report.origin] = report.made_s
        for hop in self._hops:
            copy = SensorReport(
                origin=report.origin,
                made_s=report.made_s,
                working=report.working,
                conditions=report.conditions,
                ended=report.ended,
            )
            self._link.send(hop, copy)

"""The rails as a medium for the signals' probes."""

from functools import partial
from random import Random

from idisra.msg import RailEcho, RailProbe
from idisra_core.agent import Port
from idisra_core.channels import RAIL_ECHO, RAIL_PROBE, area_of
from idisra_core.layout.model import Layout
from idisra_core.stamps import to_stamp
from idisra_sim.field.signals import SignalHardware
from idisra_sim.world import World

PULSE_SPEED_MPS = 5000.0
JITTER_S = 0.05
CRACK_DELAY_S = 1.5
"""Half of all breaks, those at an even metre, still pass a pulse this much later."""


class Rails:
    """A train shunts the pulse, so none comes over a section that is occupied."""

    def __init__(
        self, port: Port, world: World, layout: Layout, signals: SignalHardware, random: Random
    ) -> None:
        self._port = port
        self._world = world
        self._signals = signals
        self._random = random
        self._delays_s = {
            address: {
                each: sum(span.length_m for span in layout.sections[each].spans) / PULSE_SPEED_MPS
                for each in sections
            }
            for address, sections in layout.sections_of.items()
        }
        for area in dict.fromkeys(map(area_of, self._delays_s)):
            port.subscribe(RAIL_PROBE, area, self._carry)
        self._publishers = {
            address: port.publisher(RAIL_ECHO, area_of(address)) for address in self._delays_s
        }

    def _carry(self, probe: RailProbe) -> None:
        jitter_s = self._random.random() * JITTER_S
        delays_s = {
            section: delay_s + jitter_s
            for section, delay_s in self._delays_s.get(probe.element, {}).items()
            if not self._signals.is_occupied(section)
        }
        late_s = {}
        for damage in self._world.damage:
            for section in () if damage.sensor else self._signals.sections_at(damage.place):
                delay_s = delays_s.pop(section, None)
                if delay_s is not None and not int(damage.place.offset_m) % 2:
                    late_s[section] = delay_s + CRACK_DELAY_S
        # A late pulse must not hold back the report of the sound ones.
        self._echo(probe, delays_s)
        self._echo(probe, late_s)

    def _echo(self, probe: RailProbe, delays_s: dict[str, float]) -> None:
        if delays_s:
            last_s = max(delays_s.values())
            echo = RailEcho(
                stamp=to_stamp(self._port.now() + last_s),
                element=probe.element,
                probe_s=probe.probe_s,
                sections=list(delays_s),
                ages_s=[last_s - delay_s for delay_s in delays_s.values()],
            )
            self._port.after(last_s, partial(self._publishers[probe.element], echo))

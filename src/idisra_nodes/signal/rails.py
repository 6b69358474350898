"""Broken-rail detection: a pulse over the rails is timed against one over the fibre."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from idisra.msg import RailEcho, RailProbe
from idisra_core.agent import Port
from idisra_core.channels import RAIL_PROBE, area_of
from idisra_core.layout.model import Layout
from idisra_core.stamps import to_stamp
from idisra_nodes.signal.field import Field
from idisra_nodes.signal.parameters import SignalParameters


@dataclass
class _Round:
    sections: set[str]
    """Those in question. One that a train is in at any time drops out, as it shunts the pulse."""
    confirming: bool
    began_s: float
    fibre_s: float | None = None
    arrivals_s: dict[str, float] = field(default_factory=dict)


def send_pulse(port: Port, listener: str, probe_s: float) -> None:
    probe = RailProbe(stamp=to_stamp(port.now()), element=listener, probe_s=probe_s)
    port.publisher(RAIL_PROBE, area_of(listener))(probe)


class Rails:
    """A bad round is tried again at once with a pulse of the signal's own, so that neither one
    lost pulse nor a cut fibre passes for a broken rail."""

    def __init__(
        self,
        port: Port,
        address: str,
        layout: Layout,
        hardware: Field,
        parameters: SignalParameters,
        on_broken: Callable[[str], None],
    ) -> None:
        self._port = port
        self._address = address
        self._hardware = hardware
        self._on_broken = on_broken
        self._allowed_s = {
            section: parameters.rail_tolerance_s
            + sum(span.length_m for span in layout.sections[section].spans)
            / parameters.rail_speed_mps
            for section in layout.sections_of[address]
            if parameters.probe_rails
        }
        port.publisher(RAIL_PROBE, area_of(address))  # Now, so that no pulse waits for discovery.
        self._wait_s = max(self._allowed_s.values(), default=0.0) + parameters.rail_tolerance_s
        self._tolerance_s = parameters.rail_tolerance_s
        self._rounds: dict[float, _Round] = {}

    def stop(self) -> None:
        """No more echoes will be passed on, so the rounds that are open prove nothing."""
        self._rounds.clear()

    def expect(self, probe_s: float) -> None:
        """The partner is asked for a pulse over both media."""
        self._begin(_Round(set(self._allowed_s), False, probe_s))

    def on_fibre(self, probe_s: float) -> None:
        round_, now_s = self._rounds.get(probe_s), self._port.now()
        # Beside a slow answer, a pulse that a crack has delayed would seem to be on time.
        if round_ and round_.fibre_s is None and now_s - probe_s < self._tolerance_s / 4:
            round_.fibre_s = now_s

    def on_echo(self, echo: RailEcho) -> None:
        if round_ := self._rounds.get(echo.probe_s):
            now_s = self._port.now()
            for section, age_s in zip(echo.sections, echo.ages_s, strict=False):
                round_.arrivals_s.setdefault(section, now_s - age_s)

    def on_occupancy(self) -> None:
        for round_ in self._rounds.values():
            round_.sections -= self._hardware.occupied

    def _begin(self, round_: _Round) -> bool:
        round_.sections -= self._hardware.occupied
        if not round_.sections or self._hardware.silent:
            return False
        self._rounds[round_.began_s] = round_
        self._port.after(self._wait_s, partial(self._judge, round_.began_s))
        return True

    def _judge(self, probe_s: float) -> None:
        if not (round_ := self._rounds.pop(probe_s, None)):
            return
        now_s = self._port.now()
        if abs(now_s - probe_s - self._wait_s) > self._tolerance_s / 2:
            return  # The clock has jumped, or the computer has stalled.
        suspects = round_.sections
        if (fibre_s := round_.fibre_s) is not None:
            arrivals_s = round_.arrivals_s
            suspects = {
                section
                for section in suspects
                if section not in arrivals_s
                or not arrivals_s[section] - fibre_s <= self._allowed_s[section]
            }
        if round_.confirming:
            for section in sorted(suspects):
                self._on_broken(section)
        elif self._begin(_Round(suspects, True, now_s, fibre_s=now_s)):
            send_pulse(self._port, self._address, now_s)

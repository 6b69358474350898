"""What the signals say of points and passing trains, for a train that has no run path."""

from collections import defaultdict
from collections.abc import Callable

from gnss_fusion.fusion.network import NetworkTracker
from idisra.msg import Passage, SignalStatus
from idisra_core.agent import Port
from idisra_core.channels import PASSAGE, SIGNAL_STATUS, area_of
from idisra_core.site import Site
from idisra_core.stamps import from_stamp


class Lineside:
    def __init__(
        self, port: Port, site: Site, network: Callable[[], NetworkTracker | None]
    ) -> None:
        self._port, self._network = port, network
        self._signals = {signal.address: signal for signal in site.line.signals.values()}
        self._areas: dict[str, set[str]] = defaultdict(set)
        for signal in self._signals.values():
            self._areas[signal.track].add(area_of(signal.address))
        for section in site.layout.sections.values():
            for span in section.spans:
                self._areas[span.track].add(area_of(section.owner))
        self._heard: set[str] = set()

    def listen(self, track: str) -> None:
        """Hear the areas of a track from now on. Those that the train never nears cost nothing."""
        for area in sorted(self._areas.pop(track, set()) - self._heard):
            self._heard.add(area)
            self._port.subscribe(SIGNAL_STATUS, area, self._on_status)
            self._port.subscribe(PASSAGE, area, self._on_passage)

    def _on_status(self, message: SignalStatus) -> None:
        if (network := self._network()) and len(message.points) == len(message.positions):
            for point, position in zip(message.points, message.positions, strict=True):
                network.set_point(point, position, from_stamp(message.stamp))

    def _on_passage(self, message: Passage) -> None:
        network, signal = self._network(), self._signals.get(message.element)
        if network and signal and message.kind == Passage.FRONT:
            network.pass_signal(signal, from_stamp(message.stamp))

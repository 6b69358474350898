"""A failed signal's two blocks become one. Its stand-in tells the signals in rear of it."""

import math
from functools import cached_property

from idisra.msg import Alarm, AlarmNotice
from idisra_core.agent import Port
from idisra_core.layout.model import Route
from idisra_core.line.model import Signal
from idisra_core.site import Site
from idisra_nodes.signal.holds import Send

BRIDGED = "the signal is bridged"
_NOTICE_LIFE_S = 20.0


class Bridges:
    """The notice is repeated, and lapses. Without it the two blocks are kept apart, as usual."""

    def __init__(self, port: Port, site: Site, signal: Signal, send: Send) -> None:
        self._port = port
        self._site = site
        self._signal = signal
        self._send = send
        self._heard_s: dict[str, float] = {}

    def announce(self) -> None:
        for listener in self._in_rear:
            alarm = Alarm(kind=Alarm.SIGNALLING, subject=self._signal.id, cause=BRIDGED)
            self._send(listener, AlarmNotice(alarm=alarm, active=True))

    def hear(self, notice: AlarmNotice) -> None:
        self._heard_s[notice.link.sender] = self._port.now()

    def at_exit_of(self, route: Route) -> bool:
        if not self._heard_s or not isinstance(route.exit, str):
            return False
        heard_s = self._heard_s.get(self._site.line.signals[route.exit].address, -math.inf)
        return abs(self._port.now() - heard_s) < _NOTICE_LIFE_S

    @cached_property
    def _in_rear(self) -> list[str]:
        routes = self._site.layout.routes.values()
        return sorted({route.signal for route in routes if route.exit == self._signal.id})

"""What a signal tells its station, the centre and the displays."""

import math
from collections.abc import Iterable
from typing import Any

from idisra.msg import Grant, RouteState, SignalStatus
from idisra_core.agent import Port
from idisra_core.channels import SIGNAL_STATUS, area_of
from idisra_core.stamps import to_stamp
from idisra_nodes.signal.broker import Served

_REPEAT_S = 30.0


class StatusBoard:
    def __init__(self, port: Port, address: str) -> None:
        self._port = port
        self._address = address
        self._publish = port.publisher(SIGNAL_STATUS, area_of(address))
        self._shown: dict[str, Any] = {}
        self._shown_s = -math.inf

    @property
    def due(self) -> bool:
        return not 0 <= self._port.now() - self._shown_s < _REPEAT_S

    def show(self, **fields: Any) -> None:
        """Publish SignalStatus fields if they have changed, or are due again."""
        if fields != self._shown or self.due:
            self._shown, self._shown_s = fields, self._port.now()
            status = SignalStatus(stamp=to_stamp(self._shown_s), element=self._address, **fields)
            self._publish(status)


def route_states(claims: Iterable[Served]) -> list[RouteState]:
    return [
        RouteState(
            route=served.claim.route,
            train=served.claim.train,
            number=served.claim.number,
            level=served.claim.level,
            state=served.answer.state if served.answer else Grant.QUEUED,
        )
        for served in claims
    ]

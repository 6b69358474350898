"""What the centre or an operator has asked of a signal's routes. It can only hold trains back."""

import math
from typing import NamedTuple

from idisra.msg import Claim, Grant
from idisra_nodes.signal.holds import Answer


class _Permit(NamedTuple):
    route: str
    until_s: float


class Gate:
    def __init__(self) -> None:
        self.held_until_s = -math.inf
        self._permits: dict[str, _Permit] = {}
        """By train number, or by "" for whichever train comes next."""

    def permit(self, route: str, number: str, until_s: float) -> None:
        self._permits[number] = _Permit(route, until_s)

    def revoke(self) -> None:
        self._permits.clear()

    def used_by(self, number: str) -> None:
        self._permits.pop(number if number in self._permits else "", None)

    def refusal(self, claim: Claim, now_s: float) -> Answer | None:
        for number in (claim.number, ""):
            permit = self._permits.get(number)
            if permit and now_s < permit.until_s:
                if permit.route == claim.route:
                    return None
                return Answer(Grant.BLOCKED, f"route {permit.route} is asked for", closed=True)
        if now_s < self.held_until_s:
            return Answer(Grant.BLOCKED, "the signal is held", held=True)
        return None

"""A train's claim on one route, and what it has been granted there."""

import math
from dataclasses import dataclass, field

from idisra.msg import Claim, Grant
from idisra_core.layout.model import OVERLAP_M, Route
from idisra_nodes.rules import AUTHORITY_LIFE_S, RENEWAL_S
from idisra_nodes.train.following import Leaders

_RETRY_S = 2.0
_UNANSWERED_S = 12.0
# Two copies made in one instant must still be told apart.
_TICK_S = 1e-5
_SET_BACK_S = 0.5


@dataclass(eq=False)
class RouteClaim:
    route: Route
    serial: int
    start_m: float
    """Where the route starts along the run."""
    previous_signal: str
    level: int = Claim.BOOK
    asked_s: float = -math.inf
    level_asked_s: float = math.inf
    """When the present level was first asked for. Older answers say nothing about it."""
    answer: Grant | None = None
    granted: Grant | None = None
    """The last answer that gave an authority."""
    expires_s: float = -math.inf
    overlap: bool = False
    stood_on: bool = False
    restricted_from_m: float = -math.inf
    """Where its speed restriction starts to hold. One that comes with the route covers it all."""
    withdrawn_s: float | None = None
    """When the train took it out of its authority, so as to give it back."""
    leaders: Leaders = field(default_factory=Leaders)
    end_m: float = field(init=False)
    cleared_m: float = field(init=False)
    """The train is done with the route once its safe rear is past this."""

    def __post_init__(self) -> None:
        self.end_m = self.start_m + self.route.length_m
        furthest_m = max(use.to_m for use in self.route.sections)
        self.cleared_m = self.start_m + max(furthest_m, self.route.length_m + OVERLAP_M)

    @property
    def exit_bridged(self) -> bool:
        return bool(self.answer and self.answer.exit_bridged)

    @property
    def cancelled(self) -> bool:
        """An operator wants it back, or has taken it while the train was silent."""
        answer = self.answer
        return bool(answer and (answer.state == Grant.RELEASED or (answer.held and self.granted)))

    def set_level(self, level: int) -> None:
        if level != self.level:
            self.level, self.level_asked_s, self.answer = level, math.inf, None

    def due(self, now_s: float, renewing: bool) -> bool:
        if renewing or self.level_asked_s == math.inf:
            return True
        answered = self.answer is not None and self.answer.asked_s >= self.asked_s
        patience_s = RENEWAL_S if self.unanswered(now_s) else _RETRY_S
        return not answered and abs(now_s - self.asked_s) >= patience_s - 0.1

    def ask(self, now_s: float) -> float:
        """The asked_s for a new copy."""
        if (set_back_s := self.asked_s - now_s) > _SET_BACK_S:
            # A clock that is set back must not lengthen this authority, nor those to come.
            self.expires_s -= set_back_s
            self.asked_s, self.answer = -math.inf, None
        self.asked_s = max(now_s, self.asked_s + _TICK_S)
        self.level_asked_s = min(self.level_asked_s, self.asked_s)
        return self.asked_s

    def hear(self, grant: Grant) -> None:
        if not self.level_asked_s <= grant.asked_s <= self.asked_s:
            return
        self.answer = grant
        sound = grant.limit_m >= 0 and grant.speed_limit_mps > 0
        if grant.state == Grant.LOCKED and self.level == Claim.SET and sound:
            self.granted, self.expires_s = grant, grant.asked_s + AUTHORITY_LIFE_S
            self.overlap = self.overlap or grant.overlap
            self.leaders.learn(grant)

    def unanswered(self, now_s: float) -> bool:
        last_s = self.answer.asked_s if self.answer else self.level_asked_s
        return bool(now_s - last_s > _UNANSWERED_S)

    def out_of_use(self, now_s: float) -> bool:
        return self.unanswered(now_s) or bool(self.answer and self.answer.closed)

    def blocked(self, now_s: float) -> bool:
        refused = self.answer is not None and self.answer.state == Grant.BLOCKED
        return refused or self.cancelled or self.out_of_use(now_s)

    def waiting_for(self, now_s: float) -> str:
        if self.unanswered(now_s):
            return f"an answer for route {self.route.id}"
        return str(self.answer.reason) if self.answer else ""

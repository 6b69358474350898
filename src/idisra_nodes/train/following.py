"""Moving block on board: how far a train may go behind those ahead of it on a route."""

import math
from dataclasses import dataclass

from idisra.msg import Duty, Grant, RearReport
from idisra_core.site import Block

STANDSTILL_GAP_M = 10.0
_GRAVITY_MPS2 = 9.81
# Brakes may do better than their rating, and drag adds to them.
_BRAKE_SPREAD = 1.1
_RESISTANCE_MPS2 = 0.1
_MOST_UNANSWERED = 10


def hardest_braking_mps2(duty: Duty, steepest_permille: float) -> float:
    rise_mps2 = _GRAVITY_MPS2 * max(steepest_permille, 0.0) / 1000
    return float(duty.emergency_braking_mps2 * _BRAKE_SPREAD + _RESISTANCE_MPS2 + rise_mps2)


def limit_behind(report: RearReport, block: Block, own_hardest_mps2: float) -> float:
    """The end of authority behind a train, along the route.

    In relative mode it is the nearest place where the leader's rear could come to rest. The leader
    is taken to brake at least as hard as the follower can. A follower that keeps under its own
    curve to that place is then slower than the leader at every point on the way, so the two paths
    cannot touch before they end.
    """
    limit_m = float(report.safe_rear_m) - STANDSTILL_GAP_M
    if block is Block.RELATIVE:
        limit_m += report.speed_mps**2 / (2 * max(report.hardest_braking_mps2, own_hardest_mps2))
    return limit_m


@dataclass
class Leader:
    limit_m: float = 0.0
    way_on_locked: bool = False
    parted: bool = False
    unanswered: int = 0

    @property
    def may_roll_back(self) -> bool:
        """It has parted, or has been silent for so long that it may have."""
        return self.parted or self.unanswered > _MOST_UNANSWERED


class Leaders:
    """The trains ahead on one route. Each is obeyed until it says itself that it has gone."""

    def __init__(self) -> None:
        self.ahead: dict[tuple[str, int], Leader] = {}
        self._gone: set[tuple[str, int]] = set()

    @property
    def limit_m(self) -> float:
        return min((leader.limit_m for leader in self.ahead.values()), default=math.inf)

    @property
    def way_on_locked(self) -> bool:
        return all(leader.way_on_locked for leader in self.ahead.values())

    def learn(self, grant: Grant) -> None:
        for key in zip(grant.ahead, grant.ahead_serials, strict=False):
            if key not in self._gone:
                self.ahead.setdefault(key, Leader())

    def hear(self, report: RearReport, block: Block, own_hardest_mps2: float) -> None:
        key = (report.link.sender, report.serial)
        if not (leader := self.ahead.get(key)):
            return
        if report.gone:
            del self.ahead[key]
            self._gone.add(key)
            return
        limit_m = limit_behind(report, block, own_hardest_mps2)
        if math.isfinite(limit_m):
            leader.limit_m = max(leader.limit_m, limit_m)
        leader.way_on_locked, leader.parted = report.way_on_locked, report.parted
        leader.unanswered = 0

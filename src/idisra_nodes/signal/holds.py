"""A train's claim as an owner keeps it, and the answer to it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from idisra.msg import Claim, Grant
from idisra_core.layout.model import PointUse, Route, SectionUse
from idisra_nodes.signal.parts import Part

ClaimKey = tuple[str, int]
"""The train's address and the claim's serial."""

Send = Callable[[str, Any], None]


class Answer(NamedTuple):
    """A Grant without its addressing."""

    state: int
    reason: str = ""
    closed: bool = False
    limit_m: float = math.inf
    speed_limit_mps: float = math.inf
    overlap: bool = False
    ahead: tuple[ClaimKey, ...] = ()
    held: bool = False
    exit_bridged: bool = False

    @classmethod
    def of(cls, grant: Grant) -> "Answer":
        ahead = tuple(zip(grant.ahead, grant.ahead_serials, strict=False))
        return cls(
            grant.state,
            grant.reason,
            grant.closed,
            grant.limit_m if grant.limit_m >= 0 else 0.0,
            grant.speed_limit_mps if grant.speed_limit_mps >= 0 else 0.0,
            grant.overlap,
            ahead,
        )

    def grant(self, key: ClaimKey, asked_s: float) -> Grant:
        return Grant(
            train=key[0],
            serial=key[1],
            asked_s=asked_s,
            state=self.state,
            reason=self.reason,
            closed=self.closed,
            held=self.held,
            exit_bridged=self.exit_bridged,
            limit_m=self.limit_m,
            speed_limit_mps=self.speed_limit_mps,
            overlap=self.overlap,
            ahead=[train for train, _ in self.ahead],
            ahead_serials=[serial for _, serial in self.ahead],
        )


RELEASED = Answer(Grant.RELEASED)


def well_formed(claim: Claim) -> bool:
    """No figure is NaN, which would slip through every comparison."""
    figures = (
        claim.asked_s + claim.rank + claim.safe_rear_m + claim.safe_front_m + claim.reach_m,
        claim.speed_mps + claim.top_speed_mps + claim.length_m + claim.acceleration_mps2,
    )
    return (
        all(map(math.isfinite, figures))
        and not math.isnan(claim.resting_rear_m)
        and claim.braking_mps2 > 0
        and claim.level <= Claim.RELEASE
    )


@dataclass(eq=False)
class Hold:
    claim: Claim
    route: Route
    part: Part
    heard_s: float = 0.0
    rear_m: float = -math.inf
    with_overlap: bool = False
    on_sight: bool = False
    booked: bool = False
    locked: bool = False
    proved: bool = False
    """Its points have been detected, so the train may have an authority."""
    overlap: bool = False
    flank: tuple[PointUse, ...] = ()
    ahead: tuple[ClaimKey, ...] = ()
    obstructed: set[str] = field(default_factory=set)
    """Sections that became occupied before the train could have reached them."""
    answer: Answer | None = None

    @property
    def key(self) -> ClaimKey:
        return self.claim.train, self.claim.serial

    @property
    def sure_front_m(self) -> float:
        """The front has certainly got this far."""
        return float(self.rear_m + self.claim.length_m)

    def sections(self) -> list[SectionUse]:
        """Those that the rear has not yet left."""
        return [use for use in self.part.sections if use.to_m > self.rear_m]

    def points(self) -> list[PointUse]:
        return [use for use in self.part.points if use.to_m > self.rear_m]

    def flank_points(self) -> list[PointUse]:
        return [use for use in self.flank if use.to_m > self.rear_m]

    def use_of(self, section: str) -> SectionUse | None:
        for use in self.part.sections:
            if use.section == section and use.to_m > self.rear_m:
                return use
        return None

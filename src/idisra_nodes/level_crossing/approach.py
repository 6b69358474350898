"""One train's way to the road, as its claim tells it."""

from dataclasses import dataclass

from idisra.msg import Claim
from idisra_core.layout.model import Route

ROAD_MARGIN_M = 10.0
"""From the middle of the road to where a train is clear of it."""
_NEAR_M = 100.0
"""A train this near to its limit is waiting for the barriers, however slowly it moves."""
_DRIVING_LEAD_S = 8.0
"""A driver starts to brake this long before the service brake would have to."""


@dataclass(eq=False)
class Approach:
    claim: Claim
    route: Route
    first_m: float
    last_m: float
    """Where the route first and last meets the road."""
    heard_s: float = 0.0
    due: bool = False
    """The road is closed for it."""
    admitted: bool = False
    """It has been told that it may cross, so only its own word lets the barriers rise."""
    told_m: float | None = None

    @property
    def limit_m(self) -> float:
        return max(self.first_m - ROAD_MARGIN_M, 0.0)

    @property
    def on_the_road(self) -> bool:
        """Its front has certainly got there, and with authority. It is safest for it to go on."""
        claim = self.claim
        return (self.admitted or claim.held) and claim.safe_rear_m + claim.length_m > self.first_m

    @property
    def clear(self) -> bool:
        claim = self.claim
        return claim.level == Claim.RELEASE or claim.safe_rear_m > self.last_m + ROAD_MARGIN_M

    def must_brake_by(self, time_s: float) -> bool:
        """Whether, at its best acceleration, it would be braking for the road by then."""
        claim = self.claim
        to_go_m = self.limit_m - claim.safe_front_m
        if to_go_m < _NEAR_M:
            return True
        if claim.standing:
            return False
        ahead_s = max(time_s - min(claim.asked_s, self.heard_s), 0.0)
        speed_mps = max(claim.speed_mps, 0.0)
        limits = (each.speed_mps for each in self.route.speed_limits if each.from_m <= self.first_m)
        top_mps = max(min(claim.top_speed_mps, max(limits)), speed_mps)
        gain_mps = min(max(claim.acceleration_mps2, 0.0) * ahead_s, top_mps - speed_mps)
        gaining_s = gain_mps / claim.acceleration_mps2 if gain_mps else 0.0
        then_mps = speed_mps + gain_mps
        run_m = then_mps * ahead_s - gain_mps * gaining_s / 2
        # The train's own reach covers its brake's build-up and the gradient.
        stopping_m = max(claim.reach_m - claim.safe_front_m, self._braking_m(speed_mps))
        stopping_m += self._braking_m(then_mps) - self._braking_m(speed_mps)
        return run_m + stopping_m + then_mps * _DRIVING_LEAD_S >= to_go_m

    def _braking_m(self, speed_mps: float) -> float:
        return speed_mps * speed_mps / (2 * self.claim.braking_mps2)

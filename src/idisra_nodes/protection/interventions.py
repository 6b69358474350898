"""What protection remembers from cycle to cycle: brakes that stay on, and who must release them."""

from math import inf

from idisra_nodes.protection.situation import Fix
from idisra_nodes.protection.supervision import (
    EMERGENCY_BRAKE,
    INDICATION,
    NORMAL,
    OVERSPEED,
    SERVICE_BRAKE,
    TRIPPED,
    WARNING,
)


class Interventions:
    """Holds each intervention until its own condition for release is met."""

    def __init__(self, acknowledge_s: float) -> None:
        self._acknowledge_s = acknowledge_s
        self._held = (NORMAL, "")
        self._warned = False
        self._acknowledge_by_s = inf

    def update(
        self, now_s: float, demand: tuple[int, str], standing: bool, acknowledged: bool
    ) -> tuple[int, str]:
        """The state to act on, given the one that this cycle calls for."""
        state, held = demand[0], self._held[0]
        if (
            (held == SERVICE_BRAKE and (standing or state < OVERSPEED))
            or (held == EMERGENCY_BRAKE and standing)
            or (held == TRIPPED and standing and acknowledged)
        ):
            self._held = (NORMAL, "")
        if state >= SERVICE_BRAKE and state > self._held[0]:
            self._held = demand

        if acknowledged:
            self._acknowledge_by_s = inf
        if state == WARNING and not self._warned:
            self._warned = True
            self._acknowledge_by_s = min(self._acknowledge_by_s, now_s + self._acknowledge_s)
        elif state <= INDICATION:
            self._warned = False

        if self._held[0] != NORMAL:
            return self._held
        if now_s >= self._acknowledge_by_s:
            return SERVICE_BRAKE, "warning not acknowledged"
        if state < WARNING and self._acknowledge_by_s < inf:
            return WARNING, "acknowledge the warning"
        return demand

    def forget_warning(self) -> None:
        self._acknowledge_by_s = inf


class RollAway:
    """Measures movement that nobody asked for: backward, or from rest with the lever at zero."""

    def __init__(self, allowed_m: float) -> None:
        self._allowed_m = allowed_m
        self._time_s = inf
        self._back_m = 0.0
        self._unpowered_m = 0.0
        self._driven = False

    def update(self, fix: Fix, lever: float) -> bool:
        """Whether the train has rolled too far. The count then starts again."""
        # Speed is summed, since a position can jump when GNSS returns.
        moved_m = fix.speed_mps * min(max(fix.time_s - self._time_s, 0.0), 1.0)
        self._time_s = fix.time_s
        if fix.standing:
            self._driven = False
            return False
        self._back_m = max(self._back_m - moved_m, 0.0)
        if lever != 0:
            self._driven, self._unpowered_m = True, 0.0
        elif not self._driven:
            self._unpowered_m += moved_m
        if max(self._back_m, self._unpowered_m) <= self._allowed_m:
            return False
        self._back_m = self._unpowered_m = 0.0
        return True

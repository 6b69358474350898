"""What the detector concludes."""

from enum import StrEnum
from typing import NamedTuple


class Outcome(StrEnum):
    ALARM = "alarm"
    WARNING = "warning"
    """The train is still short of the signal, and can no longer stop."""
    SUPPRESSED = "suppressed"


class Evidence(StrEnum):
    OCCUPANCY = "occupancy"
    POSITION = "position"


class Verdict(NamedTuple):
    time_s: float
    outcome: Outcome
    signal: str
    """Its id."""
    train: str
    """Its number, or empty if that is not known."""
    evidence: Evidence
    suppressed_by: tuple[str, ...] = ()
    overruled: tuple[str, ...] = ()
    """The rules that would have hidden an alarm, but for the train's position."""

    def __str__(self) -> str:
        train = f"train {self.train}" if self.train else "an unknown train"
        if self.outcome is Outcome.WARNING:
            return f"{train} can no longer stop at signal {self.signal}"
        if self.outcome is Outcome.ALARM:
            return f"{train} has passed signal {self.signal} at danger, by its {self.evidence}"
        rules = ", ".join(self.suppressed_by)
        return f"{train} seemed to pass signal {self.signal} at danger; suppressed by {rules}"

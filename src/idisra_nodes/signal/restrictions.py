"""Closures and speed restrictions on an owner's sections."""

import math
from typing import NamedTuple

from idisra_core.layout.model import Route, SectionUse
from idisra_core.line.model import Span


class Imposed(NamedTuple):
    speed_mps: float
    """Zero closes the section."""
    place: Span | None = None
    damage: bool = False
    """Only an operator may lift it."""
    anywhere: bool = False
    """The damage may be anywhere in the section, so a train that is in it must not go on."""

    def start_on(self, route: Route, use: SectionUse) -> float:
        """Where a train on a route meets it."""
        if self.place:
            low_m, high_m = sorted(self.place[1:])
            run_m = 0.0
            for span in route.spans:
                first_m, last_m = sorted(span[1:])
                if span.track == self.place.track and low_m <= last_m and high_m >= first_m:
                    near_m = low_m if span.direction > 0 else high_m
                    return run_m + max(0.0, (near_m - span.from_m) * span.direction)
                run_m += span.length_m
        return use.from_m


class Restrictions:
    def __init__(self) -> None:
        self.by_section: dict[str, dict[str, Imposed]] = {}

    def impose(self, section: str, cause: str, imposed: Imposed) -> bool:
        """Add, change or, with an infinite speed, lift one. Say whether anything changed."""
        if not imposed.speed_mps >= 0:
            imposed = imposed._replace(speed_mps=0.0)
        causes = self.by_section.setdefault(section, {})
        before = causes.get(cause)
        if not (before and before.damage and imposed.speed_mps > before.speed_mps):
            if math.isinf(imposed.speed_mps):
                causes.pop(cause, None)
            else:
                damage = imposed.damage or bool(before and before.damage)
                causes[cause] = imposed._replace(damage=damage)
        if not causes:
            del self.by_section[section]
        return causes.get(cause) != before

    def reopen(self, section: str) -> None:
        """An operator's word that the section is fit for traffic."""
        causes = self.by_section.pop(section, {})
        if kept := {cause: imposed for cause, imposed in causes.items() if imposed.speed_mps > 0}:
            self.by_section[section] = kept

    def impassable(self, section: str) -> bool:
        return any(imposed.anywhere for imposed in self.by_section.get(section, {}).values())

    def closed(self) -> list[str]:
        return [
            section
            for section, causes in self.by_section.items()
            if any(imposed.speed_mps == 0 for imposed in causes.values())
        ]

    def damaged(self) -> list[str]:
        return [
            section
            for section, causes in self.by_section.items()
            if any(imposed.damage for imposed in causes.values())
        ]

    def limits_mps(self) -> dict[str, float]:
        return {
            section: min(speeds_mps)
            for section, causes in self.by_section.items()
            if (speeds_mps := [each.speed_mps for each in causes.values() if each.speed_mps > 0])
        }

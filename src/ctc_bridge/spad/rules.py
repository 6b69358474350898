"""The reasons for which an apparent SPAD raises no alarm. Each looks at one `Candidate`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ctc_bridge.spad.parameters import SpadParameters


@dataclass(slots=True, eq=False)
class Candidate:
    """What was known when the section beyond a signal at stop became occupied."""

    time_s: float
    signal: str
    train: str
    local_hour: float
    red_for_s: float
    stood_for_s: float
    heading_away: bool
    """The train last moved past the back of the signal."""
    path_is_set: bool
    path_is_reserved: bool
    path_is_disabled: bool
    blacklisted: bool
    power_failed: bool
    authorised: bool = False
    other_train: bool = False
    provably_short: bool = False


Rule = Callable[[Candidate, "SpadParameters"], bool]


def _is_night(candidate: Candidate, limits: "SpadParameters") -> bool:
    start, end = limits.spad_night_from_hour, limits.spad_night_to_hour
    return (candidate.local_hour - start) % 24 < (end - start) % 24


def has_valid_number(train: str, limits: "SpadParameters") -> bool:
    return bool(train and re.fullmatch(limits.spad_valid_number, train))


FILTERS: dict[str, Rule] = {
    "recently_red": lambda it, limits: it.red_for_s < limits.spad_recently_red_s,
    "points_set": lambda it, _: it.path_is_set,
    "no_conflict": lambda it, _: not it.path_is_reserved,
    "unnumbered": lambda it, limits: not has_valid_number(it.train, limits),
    "night": _is_night,
    "points_disabled": lambda it, _: it.path_is_disabled,
    "turned_round": lambda it, limits: (
        it.heading_away and it.stood_for_s < limits.spad_turn_round_s
    ),
    "unreliable_section": lambda it, _: it.blacklisted,
    "long_standing": lambda it, limits: it.stood_for_s > limits.spad_long_standing_s,
    "power_failure": lambda it, _: it.power_failed,
}
"""The ten of Aarts and Oostveen, in their order. Each is a guess, which a position can overrule."""

RULES: dict[str, Rule] = {
    **FILTERS,
    "excluded": lambda it, limits: it.signal in limits.spad_excluded_signals,
    "other_train": lambda it, _: it.other_train,
    "authorised": lambda it, _: it.authorised,
    "provably_short": lambda it, _: it.provably_short,
}

PROVABLY_PAST = "provably_past"
CANNOT_STOP = "cannot_stop"
"""These two raise an alarm and a warning, where the others suppress."""

SWITCHABLE = (*RULES, PROVABLY_PAST, CANNOT_STOP)

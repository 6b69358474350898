"""The SPAD alarm's settings. They are prefixed, as they sit among the centre's others."""

import re

from pydantic import Field, field_validator

from ctc_bridge.spad.rules import SWITCHABLE
from idisra_core.agent import Parameters
from idisra_core.yaml_file import suggestion


class SpadParameters(Parameters):
    spad_log_only: bool = Field(
        False, description="For trials: put SPAD alarms on record, and tell nobody."
    )
    spad_rules_off: tuple[str, ...] = Field((), description="The SPAD rules to switch off.")
    spad_excluded_signals: tuple[str, ...] = Field(
        (), description="The ids of signals that never raise a SPAD alarm."
    )
    spad_blacklist_file: str = Field(
        "", description="Keeps the unreliable sections over a restart. With none, memory does."
    )
    spad_recently_red_s: float = Field(
        10.0, ge=0, le=300, description="A signal must have been at stop for this long."
    )
    spad_turn_round_s: float = Field(
        180.0, ge=0, le=3600, description="A train must stand this long before it can turn back."
    )
    spad_flicker_s: float = Field(
        10.0, ge=0, le=300, description="An occupancy that ends within this time was no train."
    )
    spad_blacklist_days: float = Field(
        4.0, ge=0, le=365, description="How long a section that has flickered is not believed."
    )
    spad_long_standing_s: float = Field(
        3600.0, ge=0, description="A train that has stood for longer is not believed to move."
    )
    spad_night_from_hour: float = Field(
        1.0, ge=0, le=24, description="When night begins, on the line's clocks."
    )
    spad_night_to_hour: float = Field(
        5.0, ge=0, le=24, description="When night ends, on the line's clocks."
    )
    spad_valid_number: str = Field(
        r"(?i)(?!\*|work|werk).*\d.*",
        description="A regular expression that the whole number of a planned train matches.",
    )
    spad_settle_s: float = Field(
        2.0, ge=0, le=30, description="The longest wait for late reports before a verdict."
    )
    spad_best_braking_mps2: float = Field(
        1.2, gt=0, le=5, description="A train that needs more than this can no longer stop."
    )

    @field_validator("spad_rules_off")
    @classmethod
    def _check_rules(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in SWITCHABLE:
                raise ValueError(f"{name!r} is not a rule{suggestion(name, SWITCHABLE)}")
        return names

    @field_validator("spad_valid_number")
    @classmethod
    def _check_pattern(cls, pattern: str) -> str:
        try:
            re.compile(pattern)
        except re.error as error:
            raise ValueError(f"is not a regular expression: {error}") from None
        return pattern

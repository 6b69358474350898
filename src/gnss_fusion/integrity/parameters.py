"""The integrity node's parameters."""

from pydantic import Field

from idisra_core.agent import Parameters


class IntegrityParameters(Parameters):
    has_marker: bool = Field(default=True, description="The train has an end-of-train marker loop.")
    antenna_inset_m: float = Field(
        default=0.0,
        ge=0,
        le=500,
        description="How much closer the antennas are than the train is long.",
    )
    length_tolerance_m: float = Field(
        default=1.0, ge=0, le=50, description="The most that the stretched train's length is off."
    )
    slack_share: float = Field(
        default=0.005,
        ge=0,
        le=0.05,
        description="How much shorter the train is when bunched, as a share.",
    )
    slack_speed_mps: float = Field(
        default=0.5, ge=0.1, le=5, description="The fastest that the slack runs out."
    )
    margin_sigmas: float = Field(
        default=3.0,
        ge=1,
        le=10,
        description="The margin on the length, in the receivers' own sigmas.",
    )
    widest_margin_m: float = Field(
        default=10.0,
        gt=0,
        le=100,
        description="GNSS confirms nothing while its margin is wider than this.",
    )
    longest_fault_s: float = Field(
        default=60.0, ge=1, le=3600, description="How long a jump of one receiver may last."
    )

"""The signal node's parameters."""

from pydantic import Field

from idisra_core.agent import Parameters


class SignalParameters(Parameters):
    point_timeout_s: float = Field(
        15.0, ge=1, le=120, description="A point that is not detected within this time has failed."
    )
    relearn_s: float = Field(
        150.0,
        ge=30,
        le=900,
        description="How long it permits nothing after a start. It must exceed an authority's "
        "life plus the longest time that a train on this line takes to stop, and be the same "
        "for a signal and its partner.",
    )
    probe_period_s: float = Field(
        10.0,
        ge=0.2,
        le=12,
        description="The time between probes of its partner and of its rails: δ and δ1 of the "
        "paper. It must be the same for a signal and its partner.",
    )
    probe_timeout_s: float = Field(
        3.0,
        ge=0.05,
        le=10,
        description="A neighbour that is silent for this long after a probe is due has failed: ε1.",
    )
    rail_tolerance_s: float = Field(
        1.0,
        gt=0,
        le=10,
        description="How much later than expected a pulse may come over a sound rail: ε.",
    )
    rail_speed_mps: float = Field(
        5000.0, ge=100, description="The speed of a pulse along the rail."
    )
    probe_rails: bool = Field(
        True, description="Switch it off where the hardware has no rail probes."
    )
    fog_limit_mps: float = Field(60 / 3.6, gt=0, description="The speed limit in fog.")
    snow_limit_mps: float = Field(80 / 3.6, gt=0, description="The speed limit in snow.")

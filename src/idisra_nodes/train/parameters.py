"""The train node's parameters."""

from pydantic import Field

from idisra_core.agent import Parameters


class TrainParameters(Parameters):
    entry_gap_m: float = Field(
        15.0, ge=0, le=100, description="From the origin to the rear of a train put on the line."
    )
    entry_bound_m: float = Field(
        3.0, gt=0, le=50, description="How far from the given place the crew may stand the train."
    )

"""A station's parameters."""

from typing import Literal

from pydantic import Field

from idisra_core.agent import Parameters


class StationParameters(Parameters):
    agreement_timeout_s: float = Field(
        1.5,
        gt=0,
        le=2.5,
        description="How long it waits for the next station before it chooses alone. A train "
        "waits 3 s for it.",
    )
    fallback: Literal["peers", "fixed", "none"] = Field(
        "peers",
        description="Without the centre: peers routes each train to its destination, fixed sets "
        "the same routes for all, and none holds them.",
    )
    fallback_platforms: tuple[str, ...] = Field(
        (), description="The ids of the platforms that the fixed mode prefers."
    )
    main_directions: tuple[str, ...] = Field(
        (), description="The track ends, as TRACK.end, that the fixed mode prefers at a junction."
    )
    local_commands: Literal["all", "normal"] = Field(
        "all", description="With normal, a local operator may give no safety-critical command."
    )

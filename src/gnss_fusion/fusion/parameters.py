"""The fusion node's parameters. They are also the assumptions that its bound rests on."""

from math import hypot
from typing import Annotated

from pydantic import Field, field_validator

from idisra_core.agent import Parameters

_EARTH_RADII_M = (6_350_000.0, 6_390_000.0)
"""The ground lies between these distances from the Earth's centre."""

MAP_ERROR_M = 3.0
MapError = Annotated[
    float,
    Field(ge=0.1, le=50.0, description="The most that the mapped track lies beside the antenna."),
]


class FusionParameters(Parameters):
    antenna_behind_front_m: float = Field(
        default=0.0,
        ge=0.0,
        le=2000.0,
        description="The lever arm: from the front back to the antenna.",
    )
    wheel_tolerance: float = Field(
        default=0.015,
        gt=0.0,
        le=0.2,
        description="The most that the wheel's scale is off, as a share.",
    )
    wheel_slip: float = Field(
        default=0.02,
        ge=0.0,
        le=0.5,
        description="The most that the wheel slips on average under traction or braking.",
    )
    map_error_m: MapError = MAP_ERROR_M
    longest_fault_s: float = Field(
        default=60.0,
        ge=1.0,
        le=3600.0,
        description="The bound covers a GNSS fault of any size and shape that lasts this long.",
    )
    bound_sigmas: float = Field(
        default=5.33,
        ge=1.0,
        le=10.0,
        description="Standard deviations of a healthy fix in the bound. 5.33 is a risk of 1e-7.",
    )
    use_pseudoranges: bool = Field(
        default=False,
        description="Solve the receiver's raw measurements, and leave its own fixes aside.",
    )
    base_ecef_m: tuple[float, ...] = Field(
        default=(),
        description="For DGPS from raw measurements: X, Y and Z of the base station's antenna.",
    )
    base_namespace: str = Field(
        default="/base",
        pattern="^(/[A-Za-z][A-Za-z0-9_]*)+$",
        description="The namespace of the base station's receiver node.",
    )
    publish_odometry: bool = Field(
        default=True, description="Also publish nav_msgs/Odometry in the line's map frame."
    )

    @field_validator("base_ecef_m")
    @classmethod
    def _is_on_the_ground(cls, place: tuple[float, ...]) -> tuple[float, ...]:
        if place and not (
            len(place) == 3 and _EARTH_RADII_M[0] < hypot(*place) < _EARTH_RADII_M[1]
        ):
            raise ValueError("should be X, Y and Z of a place on the ground, in metres")
        return place

"""The fusion node's parameters. They are also the assumptions that its bound rests on."""

from pydantic import Field

from idisra_core.agent import Parameters


class FusionParameters(Parameters):
    antenna_behind_front_m: float = Field(
        0.0, ge=0.0, le=2000.0, description="The lever arm: from the front back to the antenna."
    )
    wheel_tolerance: float = Field(
        0.015, gt=0.0, le=0.2, description="The most that the wheel's scale is off, as a share."
    )
    wheel_slip: float = Field(
        0.02,
        ge=0.0,
        le=0.5,
        description="The most that the wheel slips on average under traction or braking.",
    )
    map_error_m: float = Field(
        3.0, ge=0.1, le=50.0, description="The most that the mapped track lies beside the antenna."
    )
    longest_fault_s: float = Field(
        60.0,
        ge=1.0,
        le=3600.0,
        description="The bound covers a GNSS fault of any size and shape that lasts this long.",
    )
    bound_sigmas: float = Field(
        5.33,
        ge=1.0,
        le=10.0,
        description="Standard deviations of a healthy fix in the bound. 5.33 is a risk of 1e-7.",
    )
    publish_odometry: bool = Field(
        True, description="Also publish nav_msgs/Odometry in the line's map frame."
    )

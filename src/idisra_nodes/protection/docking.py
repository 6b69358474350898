"""When a train counts as standing at its stop, and when its doors may open."""

from math import isnan

from idisra_nodes.protection.situation import Authority, Fix

NEAR_END_M = 10.0
"""A train whose safe front is this near the end of its authority has drawn up to it."""
_SLOWEST_CREEP_MPS = 1.1
"""With its bound and surge. So a train with a very slow brake must stand further off."""


def is_docked(fix: Fix, authority: Authority, tolerance_m: float) -> bool:
    """Whether a standing train is at its stop, past it, or as near as its authority allows."""
    if fix.front_m >= authority.stop_m - tolerance_m:
        return True
    near_m = max(NEAR_END_M, _SLOWEST_CREEP_MPS * authority.train.service_build_up_s)
    drawn_up = fix.front_m + fix.bound_m >= authority.end_m - near_m
    return drawn_up and authority.stop_m <= authority.end_m + tolerance_m


def is_at_platform(fix: Fix, authority: Authority, overhang_m: float) -> bool:
    """Whether the whole train, from its safe rear to its safe front, is beside the platform."""
    if isnan(authority.stop_m):
        return False
    safe_rear_m = fix.front_m - fix.bound_m - authority.train.length_m
    return (
        safe_rear_m >= authority.platform_from_m - overhang_m
        and fix.front_m + fix.bound_m <= authority.platform_to_m + overhang_m
    )

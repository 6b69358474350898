"""One look at speed and distance against an authority. It keeps no state."""

from math import inf
from typing import NamedTuple

from idisra.msg import ProtectionStatus
from idisra_nodes.protection.curves import BLIND_S, DRIVER_S, margins_mps
from idisra_nodes.protection.situation import Authority, Fix

STANDBY: int = ProtectionStatus.STANDBY
NORMAL: int = ProtectionStatus.NORMAL
INDICATION: int = ProtectionStatus.INDICATION
OVERSPEED: int = ProtectionStatus.OVERSPEED
WARNING: int = ProtectionStatus.WARNING
SERVICE_BRAKE: int = ProtectionStatus.SERVICE_BRAKE
EMERGENCY_BRAKE: int = ProtectionStatus.EMERGENCY_BRAKE
TRIPPED: int = ProtectionStatus.TRIPPED

CEILING_SHARE = 1.0 / BLIND_S
"""A speed limit has margins of its own, so only one second's traction is held against it."""


class Display(NamedTuple):
    permitted_mps: float
    target_m: float
    target_mps: float


def supervise(
    fix: Fix, age_s: float, gains_mps: tuple[float, float], authority: Authority
) -> tuple[int, str]:
    """The state that the train's speed and place call for, and why."""
    speed_mps = abs(fix.speed_mps)
    safe_mps = speed_mps + fix.speed_bound_mps
    front_m = fix.front_m + fix.bound_m
    if front_m > authority.end_m:
        return TRIPPED, "passed the end of authority"
    rear_m = fix.front_m - fix.bound_m - authority.train.length_m
    front_m += safe_mps * age_s

    early_mps, late_mps = gains_mps
    soon_mps = safe_mps + early_mps * CEILING_SHARE + late_mps
    ceiling_mps = authority.speeds.ceiling_mps(rear_m, front_m)
    state, reason = NORMAL, ""
    if soon_mps > ceiling_mps:
        warning, service, emergency = margins_mps(ceiling_mps)
        if speed_mps > ceiling_mps + emergency:
            return TRIPPED, "far over the speed limit"
        if soon_mps > ceiling_mps + service:
            state, reason = SERVICE_BRAKE, "speed limit"
        elif soon_mps > ceiling_mps + warning:
            state, reason = WARNING, "speed limit"
        elif speed_mps > ceiling_mps:
            state, reason = OVERSPEED, "speed limit"

    curves = authority.curves
    peak_mps = safe_mps + early_mps + late_mps
    for target_m, target_mps in authority.targets(fix, curves.horizon_m(front_m, peak_mps)):
        if soon_mps < target_mps:
            continue
        limits = curves.limits(target_m, target_mps, peak_mps - late_mps / 2, peak_mps)
        warning, service, emergency = margins_mps(target_mps)
        if front_m >= limits.emergency_m and safe_mps >= target_mps + emergency:
            found = EMERGENCY_BRAKE
        elif front_m >= limits.service_m and soon_mps >= target_mps + service:
            found = SERVICE_BRAKE
        elif front_m >= limits.warning_m and soon_mps >= target_mps + warning:
            found = WARNING
        elif front_m >= limits.permitted_m and speed_mps > target_mps:
            found = OVERSPEED
        else:
            found = INDICATION if front_m >= limits.indication_m else NORMAL
        if found > state:
            state, reason = found, _target_name(target_m, target_mps, authority.end_m)
    return state, reason


def service_brake_is_enough(
    fix: Fix, delay_s: float, gain_mps: float, authority: Authority
) -> bool:
    """Whether a service brake that acts `delay_s` after the fix meets every target."""
    peak_mps = abs(fix.speed_mps) + fix.speed_bound_mps + gain_mps
    front_m = fix.front_m + fix.bound_m
    service = authority.curves.service
    acts_m = front_m + peak_mps * delay_s
    for target_m, target_mps in authority.targets(fix, service.place_m(acts_m, peak_mps, 0.0)):
        highest_mps = target_mps + margins_mps(target_mps)[2]
        if peak_mps > highest_mps and service.place_m(acts_m, peak_mps, highest_mps) > target_m:
            return False
    return True


def display(fix: Fix, authority: Authority) -> Display:
    """The permitted speed, and the target that the train must brake for first."""
    front_m, curves = fix.front_m + fix.bound_m, authority.curves
    rear_m = fix.front_m - fix.bound_m - authority.train.length_m
    ceiling_mps = authority.speeds.ceiling_mps(rear_m, front_m)
    lowest = (inf, authority.end_m, 0.0)
    for target_m, target_mps in authority.targets(fix, curves.horizon_m(front_m, ceiling_mps)):
        curve_mps = curves.speed_mps(front_m, DRIVER_S, target_m, target_mps)[0]
        permitted_mps = max(curve_mps - fix.speed_bound_mps, target_mps)
        lowest = min(lowest, (permitted_mps, target_m, target_mps))
    return Display(min(lowest[0], ceiling_mps), lowest[1], lowest[2])


def _target_name(target_m: float, target_mps: float, end_m: float) -> str:
    if target_m == end_m:
        return "end of authority"
    return "lower speed ahead" if target_mps else "impassable track ahead"

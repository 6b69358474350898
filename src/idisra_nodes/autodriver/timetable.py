"""The cruising speed that meets the timetable."""

from idisra_nodes.protection.situation import Authority, Fix

_SLOWEST_SHARE = 0.4
"""Of the highest limit on the way. A train that is earlier still waits at the platform."""
_RATE_SHARE = 0.6
"""Of the nominal traction and braking, since power falls with speed and stops are gentle."""
_DOCKING_S = 8.0


def cruising_speed_mps(fix: Fix, authority: Authority, now_s: float) -> float:
    """The lowest speed that arrives on time, or the train's top speed if none does."""
    train = authority.train
    left_s = authority.arrival_s - now_s - _DOCKING_S
    if not (left_s > 0 and 0 < authority.stop_m - fix.front_m < left_s * train.top_speed_mps):
        return train.top_speed_mps
    speeds = authority.speeds
    way = [
        (to_m - from_m, max(speeds.ceiling_mps(from_m - train.length_m + 1.0, from_m), 1.0), limit)
        for from_m, to_m, limit in speeds.stretches(fix.front_m, authority.stop_m)
    ]

    def running_s(cruise_mps: float) -> float:
        total_s, speed_mps = 0.0, max(fix.speed_mps, 0.0)
        for length_m, behind_mps, limit_mps in way:
            # The lower limit behind holds until the rear has left it.
            held_m = min(length_m, train.length_m)
            for part_m, part_mps in ((held_m, behind_mps), (length_m - held_m, limit_mps)):
                if part_m > 0:
                    next_mps = max(min(part_mps, cruise_mps), 1.0)
                    total_s += part_m / next_mps + change_s(speed_mps, next_mps)
                    speed_mps = next_mps
        return total_s + change_s(speed_mps, 0.0)

    def change_s(from_mps: float, to_mps: float) -> float:
        rate_mps2 = train.acceleration_mps2 if to_mps > from_mps else train.service_mps2
        return (to_mps - from_mps) ** 2 / (2 * _RATE_SHARE * rate_mps2 * max(from_mps, to_mps))

    high_mps = max(limit_mps for _, _, limit_mps in way)
    if running_s(high_mps) >= left_s:
        return train.top_speed_mps
    low_mps = high_mps * _SLOWEST_SHARE
    while high_mps - low_mps > 0.2:
        middle_mps = (low_mps + high_mps) / 2
        if running_s(middle_mps) > left_s:
            low_mps = middle_mps
        else:
            high_mps = middle_mps
    return high_mps

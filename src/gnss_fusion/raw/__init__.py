"""Positions from raw GNSS measurements, with a protection bound. See docs/pseudoranges.md.

Importing this package loads nothing, so take each name from its module.

A log (RINEX 2 or 3, UBX with RXM-RAWX, smartLoc), with one `solution.Solution` for each epoch:

    from gnss_fusion.raw.logs import is_raw_log, solve_log

    if is_raw_log(path, nav):
        for solution in solve_log(path, nav=nav, base=base, base_ecef=xyz, smooth=False): ...

A live stream, in any order. All times are Unix seconds in UTC:

    from gnss_fusion.raw.filter import PseudorangeFilter
    from gnss_fusion.raw.messages import broadcast_from_message, epoch_from_message

    locator = PseudorangeFilter(lever_arm_m=(0, 0, 0), base_ecef_m=None)
    locator.add_broadcast(broadcast_from_message(ephemeris_or_ionosphere))
    locator.add_base_epoch(epoch_from_message(base_observations))
    locator.add_wheel_speed(time_s, speed_mps)
    locator.add_imu(time_s, yaw_rate_radps, forward_mps2)
    solution = locator.add_epoch(epoch_from_message(observations))
    solution = locator.solution(time_s)  # Between epochs, or with none.

A Solution has time_s, status, lat, lon, height_m, velocity_enu_mps, speed_mps, covariance_enu_m2,
bound_m, satellites and excluded. With `Status.UNKNOWN` its values are NaN. With `Status.COASTING`
it holds nothing new from the satellites, so a filter that has the wheel itself should pass it over.
The bound is infinite until there has been a satellite to spare.
"""

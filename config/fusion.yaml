# The defaults of every fusion node. `make config` writes this file.
/**/fusion:
  ros__parameters:
    # The lever arm: from the front back to the antenna. (at least 0, at most 2000)
    antenna_behind_front_m: 0.0
    # The most that the wheel's scale is off, as a share. (above 0, at most 0.2)
    wheel_tolerance: 0.015
    # The most that the wheel slips on average under traction or braking. (at least 0, at most 0.5)
    wheel_slip: 0.02
    # The most that the mapped track lies beside the antenna. (at least 0.1, at most 50)
    map_error_m: 3.0
    # The bound covers a GNSS fault of any size and shape that lasts this long. (at least 1, at most
    # 3600)
    longest_fault_s: 60.0
    # Standard deviations of a healthy fix in the bound. 5.33 is a risk of 1e-7. (at least 1, at
    # most 10)
    bound_sigmas: 5.33
    # Solve the receiver's raw measurements, and leave its own fixes aside.
    use_pseudoranges: false
    # For DGPS from raw measurements: X, Y and Z of the base station's antenna.
    # base_ecef_m: []
    # The namespace of the base station's receiver node.
    base_namespace: "/base"
    # Also publish nav_msgs/Odometry in the line's map frame.
    publish_odometry: true

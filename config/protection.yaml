# The defaults of every protection node. `make config` writes this file.
/**/protection:
  ros__parameters:
    # Time to acknowledge a warning before the brake applies (above 0, at most 10)
    acknowledge_s: 2.5
    # Age at which a driver's command no longer counts (at least 1.5, at most 10)
    driver_timeout_s: 3.0
    # Age at which the vehicle's state no longer counts (at least 1.5, at most 10)
    vehicle_timeout_s: 3.5
    # Unasked movement that trips the train (above 0, at most 20)
    roll_away_m: 2.0
    # How far short of its stop a train counts as docked (at least 1, at most 50)
    docking_tolerance_m: 2.0
    # How far the safe front or rear may overhang a platform for the doors (at least 0, at most 100)
    door_overhang_m: 10.0

# The defaults of every ctc node. `make config` writes this file.
/**/ctc:
  ros__parameters:
    # For trials: put SPAD alarms on record, and tell nobody.
    spad_log_only: false
    # The SPAD rules to switch off.
    # spad_rules_off: []
    # The ids of signals that never raise a SPAD alarm.
    # spad_excluded_signals: []
    # Keeps the unreliable sections over a restart. With none, memory does.
    spad_blacklist_file: ""
    # A signal must have been at stop for this long. (at least 0, at most 300)
    spad_recently_red_s: 10.0
    # A train must stand this long before it can turn back. (at least 0, at most 3600)
    spad_turn_round_s: 180.0
    # An occupancy that ends within this time was no train. (at least 0, at most 300)
    spad_flicker_s: 10.0
    # How long a section that has flickered is not believed. (at least 0, at most 365)
    spad_blacklist_days: 4.0
    # A train that has stood for longer is not believed to move. (at least 0)
    spad_long_standing_s: 3600.0
    # When night begins, on the line's clocks. (at least 0, at most 24)
    spad_night_from_hour: 1.0
    # When night ends, on the line's clocks. (at least 0, at most 24)
    spad_night_to_hour: 5.0
    # A regular expression that the whole number of a planned train matches.
    spad_valid_number: "(?i)(?!\\*|work|werk).*\\d.*"
    # The longest wait for late reports before a verdict. (at least 0, at most 30)
    spad_settle_s: 2.0
    # A train that needs more than this can no longer stop. (above 0, at most 5)
    spad_best_braking_mps2: 1.2
    # A CSV file. With none, trains find their own way.
    timetable: ""
    # An SQLite file. With none, the journal is in memory.
    journal: ""
    # How far before its platform a train's routes are requested. (above 0)
    approach_m: 5000.0
    # How long a train stands for its platform before any will do. (at least 0)
    platform_patience_s: 120.0
    # How long a train is held, unless its condition says. (at least 0, at most 86400)
    longest_wait_s: 240.0
    # How long passengers need to change trains at a connection. (at least 0)
    transfer_s: 60.0
    # After a SPAD alarm, trains run on sight at this. Zero stops them. (at least 0)
    spad_call_speed_mps: 0.0
    # How long that call lasts. Zero: until it is ended. (at least 0, at most 86400)
    spad_call_s: 120.0

# The driver of RB 404 has isolated its protection, and runs past the exit signal at Birkfeld at
# danger. The points beyond are locked for a freight train that is coming the other way, through the
# tunnel. The centre raises the alarm, and its emergency call stops both trains.
version: 1
line: demo
start: 2025-06-02 08:00
duration_s: 345
rate: 10

trains:
  - {number: RB 404, ends: [up_1.start, branch_2.end], calls: [{station: birkfeld, dwell_s: 10}]}
  - {number: G 505, type: freight, ends: [dunmere_1.end, down_1.start], enters: 08:01:35}

faults:
  - {kind: driver, at: 08:03:00, duration_s: 3600, target: RB 404, settings: {failing: isolated}}

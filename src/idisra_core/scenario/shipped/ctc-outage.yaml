# The centre is cut off for four minutes. The stations fall back, cross the trains by themselves and
# send the freight train down the branch. Then the centre has them back.
version: 1
line: demo
start: 2025-06-02 08:00
rate: 10

trains:
  - number: RB 202
    ends: [dunmere_1.end, down_1.start]
    calls: [carrow, birkfeld]
  - number: G 303
    type: freight
    ends: [up_1.start, branch_2.end]

faults:
  - {kind: centre_loss, at: 08:01:30, duration_s: 240}

parameters:
  ctc: {timetable: ctc-outage.csv}
  station: {fallback: peers} # Or fixed, the paper's function, or none.

# A freight train loses its wagons. Its receivers notice although the end-of-train loop has failed
# closed, the train behind stops short of the wagons, and both go on when they are coupled again.
version: 1
line: demo
start: 2025-06-02 08:00
rate: 10

trains:
  - {number: G 303, type: freight, ends: [up_1.start, branch_2.end]}
  - {number: RE 101, ends: [up_1.start, branch_2.end], enters: 08:01}

faults:
  - kind: parting
    at: 08:02:10
    duration_s: 150
    target: G 303
    settings: {wagons: brake, kept_share: 0.5, marker_opens: false}

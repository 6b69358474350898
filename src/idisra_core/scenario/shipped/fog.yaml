# Fog lies in the cutting at Aldern. The first train runs through it at 60 km/h. It has lifted by
# the time of the second, which runs at the speed of the line.
version: 1
line: demo
start: 2025-06-02 08:00
rate: 10

trains:
  - {number: RE 101, ends: [up_1.start, branch_2.end]}
  - {number: RE 103, ends: [up_1.start, branch_2.end], enters: 08:04}

faults:
  - {kind: fog, at: 08:00:05, duration_s: 190, target: cutting_2}

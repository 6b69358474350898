# A train coasts through Carrow Hill Tunnel on its wheel sensor, and its bound grows. As it comes
# out, a reflection throws its first fixes 40 m off.
version: 1
line: demo
start: 2025-06-02 08:00
rate: 10

trains:
  - number: RB 202
    ends: [dunmere_1.end, down_1.start]
    calls: [birkfeld]

faults:
  - {kind: gnss_jump, at: 08:03:10, duration_s: 20, target: RB 202, settings: {size_m: 40}}

# Passenger and freight trains cross at the loops of the single line, and one reverses at Dunmere.
version: 1
line: demo
start: 2025-06-02 08:00
rate: 10

trains:
  - number: RE 101
    ends: [up_1.start, dunmere_2.end, down_1.start]
    calls: [{station: dunmere, dwell_s: 10}]
  - number: RB 202
    ends: [dunmere_1.end, down_1.start]
    enters: 08:01:30
    calls: [{station: carrow, departure: 08:05}, birkfeld]
  - number: G 303
    type: freight
    ends: [up_1.start, branch_2.end]
    enters: 08:01

# Passenger and freight trains cross at the loops of the single line, and one reverses at Dunmere.
version: 1
line: demo
start: 2025-06-02 08:00
rate: 10

trains:
  - number: RB 101
    ends: [up_1.start, dunmere_2.end, down_1.start]
    calls: [birkfeld, dunmere]
  - number: RB 202
    ends: [dunmere_1.end, down_1.start]
    calls: [carrow, birkfeld, aldern]
  - number: G 303
    type: freight
    ends: [up_1.start, branch_2.end]
    enters: 08:01

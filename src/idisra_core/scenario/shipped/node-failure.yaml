# Signal C1 dies. Its neighbours report it, its partner bridges it, and a train runs over its track
# while it is still dead. Then it restarts and rejoins.
version: 1
line: demo
start: 2025-06-02 08:00
rate: 10

trains:
  - {number: RE 101, ends: [up_1.start, branch_2.end]}

faults:
  - {kind: crash, at: 08:01:30, duration_s: 420, target: C1}

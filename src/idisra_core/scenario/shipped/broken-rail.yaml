# A rail breaks on the single line ahead of a train. The probes find it, the train waits short of
# the section, and the operator reopens it after the repair.
version: 1
line: demo
start: 2025-06-02 08:00
rate: 10

trains:
  - {number: RB 202, ends: [dunmere_1.end, down_1.start]}

faults:
  - {kind: broken_rail, at: 08:01:30, duration_s: 210, target: hill, settings: {offset_m: 701}}

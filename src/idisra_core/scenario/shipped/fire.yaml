# A fire breaks out at the far end of Carrow Hill Tunnel. The train that is coming stops outside
# the portal, and goes on once the fire is out and the operator has reopened the track.
version: 1
line: demo
start: 2025-06-02 08:00
rate: 10

trains:
  - {number: RB 202, ends: [dunmere_1.end, down_1.start]}

faults:
  - {kind: fire, at: 08:02:10, duration_s: 150, target: tunnel_west_2}

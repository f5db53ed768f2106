# Hysteresis: the paper's two demands grow network F, and then their flow falls slowly to 0.1 and rises again.
network:
  grid: [31, 31]
demands:
  pairs:
    - {source: [15, 25], sink: [15, 5]}
    - {source: [25, 25], sink: [5, 5]}
  flow: 0.45
  drive: {schedule: [[200, 1], [2200, 0.22], [4200, 1]]}
model: {noise: 0.001}
time: {end: 4200}
ensemble: {members: 16}
output:
  snapshots: {from: 200, to: 4150, count: 80}

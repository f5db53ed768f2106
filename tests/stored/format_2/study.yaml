network: {grid: [5, 4]}
demands:
  pairs: [{source: [0, 1], sink: [4, 2], drive: {amplitude: 0.5, period: 1}}]
model:
  boundary: truncate
  edges:
    row: {links: [[[0, 1], [1, 1], [2, 1]]], gamma: 0.5, cost_factor: 0.8, gamma_drive: {schedule: [[0, 1], [2, 2]]}}
time: {end: 2}
ensemble: {members: 3}
sweep: {model.noise: [0.02, 0.01]}
output: {snapshots: [1], final_state: true}
run: {checkpoint_every: 1e-9}

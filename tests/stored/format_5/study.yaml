network: {grid: [7, 5]}
demands:
  pairs:
    - {source: [1, 1], sink: [5, 3], drive: {schedule: [[0.2, 1], [0.4, 0]]}}
    - {source: [1, 3], sink: [5, 1]}
model: {gamma: 4, noise: 0.0005}
time: {end: 3}
ensemble: {members: 3}

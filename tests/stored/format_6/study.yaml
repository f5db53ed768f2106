network: {grid: [7, 5]}
demands:
  pairs:
    - {source: [1, 1], sink: [5, 3]}
model: {noise: 0.0005}
time: {end: 2}
ensemble: {members: 3}

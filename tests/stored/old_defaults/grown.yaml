network: {grid: [7, 5]}
demands:
  pairs: [{source: [1, 1], sink: [5, 3]}, {source: [1, 3], sink: [5, 1]}]
time: {end: 2}
ensemble: {members: 2}
sweep: {model.noise: [0.001, 0.002]}

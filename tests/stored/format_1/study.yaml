network: {grid: [5, 3]}
demands:
  pairs: [{source: [0, 1], sink: [4, 1]}]
time: {end: 3000}
backbone: {window: 100}
ensemble: {members: 3}
sweep: {model.noise: [0, 0.002]}

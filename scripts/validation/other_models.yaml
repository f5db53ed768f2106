# The two demands under other kinds of noise, and on other lattices of about the same extent.
network: {grid: [31, 31]}
demands:
  pairs: [{source: [15, 25], sink: [15, 5]}, {source: [25, 25], sink: [5, 5]}]
ensemble: {members: 48}
solver: {precision: auto}
sweep:
  model.noise: [0, 0.0001, 0.0003, 0.001, 0.002, 0.004]
cases:
  correlated: {sweep.model.noise_time: [1, 10]}
  root_of_d: {model.noise_formula: sqrt(D), sweep.model.noise: [0, 0.0003, 0.001, 0.003, 0.01, 0.03]}
  proportional: {model.noise_formula: D, sweep.model.noise: [0, 0.003, 0.01, 0.03, 0.1, 0.2]}
  triangular:
    network: {grid: [31, 36], lattice: triangular}
    demands.pairs: [{source: [15, 29], sink: [15, 6]}, {source: [25, 29], sink: [5, 6]}]
  hexagonal:
    network: {grid: [36, 21], lattice: hexagonal}
    demands.pairs: [{source: [17, 17], sink: [17, 3]}, {source: [29, 17], sink: [6, 3]}]
  random_1: {network.lattice: random, network.seed: 1}
  random_2: {network.lattice: random, network.seed: 2}
  random_3: {network.lattice: random, network.seed: 3}

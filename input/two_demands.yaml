# The paper's Figs. 3 and 4: two demands, 5,000 members at each noise value.
network:
  grid: [31, 31]
demands:
  pairs:
    - {source: [15, 25], sink: [15, 5]}
    - {source: [25, 25], sink: [5, 5]}
  flow: 0.45
model: {activation: hill, exponent: 1.2, kappa: 1, gamma: 1, initial_conductivity: 0.5}
time: {step: 0.1, end: 250}
ensemble: {members: 5000, seed: 1}
backbone: {method: disparity}  # the paper's filter
solver: {precision: auto}
sweep:
  model.noise: [0, 0.0001, 0.0002, 0.0003, 0.0005, 0.001, 0.0015, 0.002, 0.0025, 0.003, 0.004, 0.005]

# The two-demand study with one choice changed at a time.
network: {grid: [31, 31]}
demands:
  pairs: [{source: [15, 25], sink: [15, 5]}, {source: [25, 25], sink: [5, 5]}]
backbone: {method: disparity}
ensemble: {members: 96}
solver: {precision: auto}
sweep:
  model.noise: [0, 0.0001, 0.0005, 0.001, 0.002, 0.004, 0.006]
cases:
  flows: {sweep.demands.flow: [0.3, 0.6, 0.9]}
  exponents: {sweep.model.exponent: [1.1, 1.4, 1.6]}
  half_step: {time.step: 0.05}
  floor: {model.floor: 1e-8}

# When does noise do its work, and is it needed at all? Two demands, with the noise or the start changed.
network: {grid: [31, 31]}
demands:
  pairs: [{source: [15, 25], sink: [15, 5]}, {source: [25, 25], sink: [5, 5]}]
model: {noise: 0.001}
backbone: {method: disparity}
ensemble: {members: 1000}
solver: {precision: auto}
cases:
  noiseless: {model.noise: 0}
  always: {}
  early: {model.noise_schedule: [[29.9, 1], [30, 0]]}
  late: {model.noise_schedule: [[29.9, 0], [30, 1]]}
  rough: {model.noise: 0, model.initial_conductivity: {random: [0.01, 1]}}
  slightly_rough: {model.noise: 0, model.initial_conductivity: {random: [0.45, 0.55]}}

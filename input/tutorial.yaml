# The guide's study: the paper's two demands, without noise and with some.
network:
  grid: [31, 31]
demands:
  pairs:
    - {source: [15, 25], sink: [15, 5]}
    - {source: [25, 25], sink: [5, 5]}
  flow: 0.45
ensemble: {members: 24}
sweep:
  model.noise: [0, 0.001]
backbone: {method: disparity}  # the paper's filter
solver: {precision: auto}
output:
  snapshots: [15, 20, 30, 40, 60, 100, 150]

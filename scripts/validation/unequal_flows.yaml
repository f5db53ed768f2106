# The two-demand study with unequal flows: of the vertical demand, and of the diagonal one.
network: {grid: [31, 31]}
demands:
  pairs: [{source: [15, 25], sink: [15, 5]}, {source: [25, 25], sink: [5, 5]}]
backbone: {method: disparity}
ensemble: {members: 64}
solver: {precision: auto}
sweep:
  model.noise: [0, 0.0001, 0.0005, 0.001, 0.002, 0.004, 0.006]
cases:
  v30_d60:
    demands.pairs: [{source: [15, 25], sink: [15, 5], flow: 0.3}, {source: [25, 25], sink: [5, 5], flow: 0.6}]
  v35_d55:
    demands.pairs: [{source: [15, 25], sink: [15, 5], flow: 0.35}, {source: [25, 25], sink: [5, 5], flow: 0.55}]
  v40_d50:
    demands.pairs: [{source: [15, 25], sink: [15, 5], flow: 0.4}, {source: [25, 25], sink: [5, 5], flow: 0.5}]
  v50_d40:
    demands.pairs: [{source: [15, 25], sink: [15, 5], flow: 0.5}, {source: [25, 25], sink: [5, 5], flow: 0.4}]
  v55_d35:
    demands.pairs: [{source: [15, 25], sink: [15, 5], flow: 0.55}, {source: [25, 25], sink: [5, 5], flow: 0.35}]
  v60_d30:
    demands.pairs: [{source: [15, 25], sink: [15, 5], flow: 0.6}, {source: [25, 25], sink: [5, 5], flow: 0.3}]
  v30_d45:
    demands.pairs: [{source: [15, 25], sink: [15, 5], flow: 0.3}, {source: [25, 25], sink: [5, 5], flow: 0.45}]
  v45_d30:
    demands.pairs: [{source: [15, 25], sink: [15, 5], flow: 0.45}, {source: [25, 25], sink: [5, 5], flow: 0.3}]

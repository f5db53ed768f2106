# The two-demand study on larger grids, with its terminals at the same relative places.
network: {grid: [31, 31]}
demands:
  pairs: [{source: [15, 25], sink: [15, 5]}, {source: [25, 25], sink: [5, 5]}]
backbone: {method: disparity}
ensemble: {members: 48}
solver: {precision: auto}
sweep:
  model.noise: [0, 0.0001, 0.0002, 0.0005, 0.001, 0.0015, 0.002, 0.003]
cases:
  side_43:
    network.grid: [43, 43]
    demands.pairs: [{source: [21, 35], sink: [21, 7]}, {source: [35, 35], sink: [7, 7]}]
  side_61:
    network.grid: [61, 61]
    demands.pairs: [{source: [30, 50], sink: [30, 10]}, {source: [50, 50], sink: [10, 10]}]
  side_91:
    network.grid: [91, 91]
    demands.pairs: [{source: [45, 75], sink: [45, 15]}, {source: [75, 75], sink: [15, 15]}]

# How long network F lives. validation_runs.sh names the result whose members of F are the starts.
network: {grid: [31, 31]}
demands:
  pairs: [{source: [15, 25], sink: [15, 5]}, {source: [25, 25], sink: [5, 5]}]
backbone: {method: disparity}
time: {end: 10200}
cases:
  weak:
    ensemble.members: 256
    output.snapshots: {from: 200, to: 10000, count: 50}
    sweep.model.noise: [0.001, 0.002, 0.0025, 0.003, 0.0035, 0.004, 0.005]
  strong:
    ensemble.members: 96
    backbone.window: 10  # or the filter would keep much of the noise
    output.snapshots: {from: 40, to: 10000, count: 50, spacing: log}
    sweep.model.noise: [0.0055, 0.006, 0.0065, 0.007, 0.0075, 0.008]

# How long network F lives. validation_runs.sh names the result whose members of F are the starts.
network: {grid: [31, 31]}
demands:
  pairs: [{source: [15, 25], sink: [15, 5]}, {source: [25, 25], sink: [5, 5]}]
model: {boundary: truncate}
time: {end: 10200}
ensemble: {members: 256}
solver: {precision: single}  # every flow starts on strong edges, which `auto` cannot know
output:
  snapshots: {from: 200, to: 10000, count: 50}
sweep:
  model.noise: [0.001, 0.002, 0.0025, 0.003, 0.0035, 0.004, 0.005]

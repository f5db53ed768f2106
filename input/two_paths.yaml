# Two paths whose decay is raised in turn: does noise help the flow to follow?
# After Meyer et al. 2017 and Folz et al. 2021. Their parameters were not at hand, so all numbers here are our own.
# postprocess/two_paths.py measures the switching.
network:
  file: two_paths.csv
  columns: {layer: path}
demands:
  pairs: [{source: source, sink: sink, flow: 1}]
model:
  exponent: 2
  gamma_drive: {mean: 1.25, amplitude: 0.25}  # from 1 up to 1.5, and back
  edges:
    upper: {gamma_drive: {phase: 0}}
    lower: {gamma_drive: {phase: 0.5}}
time: {step: 0.1, end: 600}
ensemble: {members: 64}
backbone: {method: spanning, window: 2.5}  # the strongest noises here drown every edge
output:
  snapshots: {from: 212.5, to: 600, count: 32}  # evenly over whole periods, once the start is forgotten
sweep:
  model.gamma_drive.period: [100, 400]
  model.noise: [0, 0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.13, 0.16, 0.2]

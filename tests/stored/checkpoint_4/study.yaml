network: {grid: [5, 3]}
demands:
  pairs: [{source: [0, 1], sink: [4, 1]}]
model: {noise: 0.002}
time: {end: 0.6}
backbone: {window: 0.2}
ensemble: {members: 3}
solver: {preconditioner: fronts, ranks_per_member: 2}
run: {checkpoint_every: 1.0e-9}

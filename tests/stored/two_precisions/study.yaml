network: {grid: [18, 5]}
demands:
  pairs: [{source: [1, 2], sink: [16, 2]}]
time: {end: 0.6}
backbone: {window: 0.2}
ensemble: {members: 2}
sweep: {model.noise: [0, 0.002]}
solver: {preconditioner: fronts, precision: auto, ranks_per_member: 2}
run: {checkpoint_every: 1.0e-9}

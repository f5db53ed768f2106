network: {grid: [5, 4], lattice: triangular}
demands: {source: [0, 1], flow: 3, open_probability: 0.5}
model:
  formula: tanh(Q)**p / (1 + D)
  parameters: {p: 1.3}
  noise: 0.01
  noise_formula: sqrt(D)
  noise_time: 0.5
  initial_conductivity: {result: first.h5, member: each}
time: {end: 0.6}
ensemble: {members: 3}
backbone: {window: 0.2}
solver: {preconditioner: fronts, ranks_per_member: 2}
output: {final_state: true}
run: {checkpoint_every: 1e-9}

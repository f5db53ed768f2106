# Three growth rules as formulas, on the paper's two demands. The rules are our own choice.
network:
  grid: [31, 31]
demands:
  pairs:
    - {source: [15, 25], sink: [15, 5]}
    - {source: [25, 25], sink: [5, 5]}
ensemble: {members: 32}
solver: {precision: auto}
sweep:
  demands.flow: [0.45, 0.75]
  model.noise: [0, 0.0003, 0.001, 0.002, 0.003, 0.004]
cases:
  saturating: {model.formula: tanh(Q)**p, model.parameters: {p: 1.2}}
  unbounded: {model.formula: Q**p, model.parameters: {p: 1.2}}
  soft_threshold: {model.formula: Q**2 / (q0 + Q), model.parameters: {q0: 0.05}}

# For `rates`: how long the paper's networks B to G live, and which wins in the end. It takes an hour or more on one core.
network:
  grid: [31, 31]
demands:
  pairs:
    - {source: [15, 25], sink: [15, 5]}
    - {source: [25, 25], sink: [5, 5]}
  flow: 0.45
solver: {precision: single}
sweep:
  model.noise: [0.001, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007, 0.008]
rates:
  effort: 0.16
  states:  # walkers start from one typical form, and stay in the state for as long as they keep its class
    B: {file: network_B.csv, whole_class: true}
    C: {file: network_C.csv, whole_class: true}
    D: {file: network_D.csv, whole_class: true}
    E: {file: network_E.csv, whole_class: true}
    F: {file: network_F.csv, whole_class: true}
    G: {file: network_G.csv, whole_class: true}
    H: {file: network_H.csv, whole_class: true}  # not in the paper: F with one loop shrunk

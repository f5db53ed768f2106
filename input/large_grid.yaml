# One member on 256 x 256 nodes; add --set solver.ranks_per_member=K to spread it over K ranks.
# On a large grid the noise background conducts too, so this has more flow and less noise than the paper.
network:
  grid: [256, 256]
demands:
  pairs:
    - {source: [128, 213], sink: [128, 42]}
    - {source: [213, 213], sink: [42, 42]}
  flow: 2
model: {noise: 0.0005}
time: {step: 0.1, end: 250}

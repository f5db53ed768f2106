network: {file: links.csv, nodes: nodes.csv, positions: plane}
demands:
  pairs: [{source: a, sink: c}]
model: {noise: 0.01}
time: {end: 2}
ensemble: {members: 2}
cases:
  first: {ensemble.seed: 1}
  second: {ensemble.seed: 2}

network: {grid: [7, 5]}
demands:
  pairs: [{source: [1, 1], sink: [5, 3]}, {source: [1, 3], sink: [5, 1]}]
time: {end: 20}
ensemble: {members: 2}
sweep: {model.noise: [0, 0.002]}
cases:
  plain: {}
  slow: {model.gamma: 0.5, time.end: null}
  leaf: {demands.pairs: null, demands.source: [0, 2], demands.flow: 2}
  trips: {network.grid: null, network.file: links.csv, demands.pairs: null, demands.file: trips.csv}
  moved:
    demands.pairs: [{source: [1, 1], sink: [5, 3], drive: {schedule: [[2, 1], [3, 0]]}}, {source: [1, 3], sink: [5, 1]}]

network: {grid: [12, 10]}
demands:
  pairs: [{source: [1, 1], sink: [6, 8]}, {source: [10, 2], sink: [2, 7]}]

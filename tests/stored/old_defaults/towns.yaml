network: {grid: [9, 7]}
demands:
  pairs: [{source: [1, 1], sink: [7, 5]}, {source: [1, 5], sink: [7, 1]}]

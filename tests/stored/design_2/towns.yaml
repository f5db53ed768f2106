network: {grid: [13, 11]}
demands:
  pairs: [{source: [1, 1], sink: [11, 9]}, {source: [1, 9], sink: [11, 1]}, {source: [6, 0], sink: [1, 9]}]

# One member on 1024 x 1024 nodes. Its paths are four times as long as in large_grid.yaml,
# so it takes more flow and less noise for them to conduct better than the noise background.
network:
  grid: [1024, 1024]
demands:
  pairs:
    - {source: [512, 853], sink: [512, 170]}
    - {source: [853, 853], sink: [170, 170]}
  flow: 4
model: {noise: 0.0001}
time: {step: 0.1, end: 250}

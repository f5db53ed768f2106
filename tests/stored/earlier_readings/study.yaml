# Release 90c8f07 ran each case. It read `whole` and `slope` rightly, and got the others wrong.
network: {spacing: 4}
demands: {all_pairs: towns.csv}
model: {noise: 0.001}
time: {end: 2}
backbone: {method: threshold}
cases:
  whole: {network.existing: whole.geojson}
  slope: {network.zones: [{file: slope.tif}]}
  pieces: {network.existing: pieces.geojson}
  zones: {network.zones: [{file: zones.geojson}]}
  spur:
    network: {spacing: , file: links.csv, existing: spur.csv}
    demands: {all_pairs: , pairs: [{source: a, sink: c}], flow: 0.05}
    model: {exponent: 0.8}
    time: {end: 40}
    backbone: {method: spanning}

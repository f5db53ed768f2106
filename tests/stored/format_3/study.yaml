network:
  spacing: 6
  land: land.geojson
  zones: [{file: hills.geojson, price: 2}]
  existing: old.csv
demands: {all_pairs: towns.csv, flow: 0.1}
model: {noise: 0.001}
time: {end: 40}
ensemble: {members: 2}
run: {checkpoint_every: 1e-9}

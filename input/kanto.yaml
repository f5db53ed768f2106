# Tokyo's 33 cities on the land of the Kanto plain, in kilometres: for `design`, or to run as a study.
# Land: Natural Earth, public domain. Cities: GeoNames, CC BY 4.0.
network:
  spacing: 4
  land: kanto_land.geojson
  bounds: [138.8, 34.85, 141.0, 36.55]
demands:
  all_pairs: tokyo_cities.csv
  flow: 0.007
model: {exponent: 1.6}
time: {end: 100}
ensemble: {members: 8}
solver: {precision: auto}
sweep:
  model.noise: [0, 0.0005]

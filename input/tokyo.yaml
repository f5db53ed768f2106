# The supplement's Tokyo study: 33 cities, 528 demands, flow against noise.
# Cities: GeoNames, CC BY 4.0; chosen after a reconstruction of Tero et al. 2010, Fig. 2
# (KarstenSiemer/physarum-slime-mold).
network:
  grid: [31, 31]
demands:
  all_pairs: tokyo_cities.csv
model: {exponent: 1.6}
time: {step: 0.1, end: 250}
ensemble: {members: 50, seed: 1}
backbone: {method: disparity}  # the paper's filter
solver: {precision: auto}
sweep:  # 2,005 members
  demands.flow: [0.004, 0.005, 0.007, 0.01, 0.02]
  model.noise: [0, 0.0001, 0.0002, 0.0005, 0.001, 0.0015, 0.002, 0.0025, 0.003]

# A first look at Tokyo, in under a minute.
# Cities: GeoNames, CC BY 4.0; chosen after a reconstruction of Tero et al. 2010, Fig. 2
# (KarstenSiemer/physarum-slime-mold).
network:
  grid: [31, 31]
demands:
  all_pairs: tokyo_cities.csv
  flow: 0.005
model: {exponent: 1.6}
time: {step: 0.1, end: 250}
ensemble: {members: 10, seed: 1}
solver: {precision: auto}
sweep:
  model.noise: [0, 0.0002, 0.0005, 0.001]

# For `rates`: rare switches between two routes, of which one is 5 % longer.
network: {file: two_routes.csv}
demands:
  pairs: [{source: s, sink: t}]
model: {exponent: 2}
sweep:
  model.noise: [0.014, 0.016, 0.018]
rates:
  states:
    short: {file: short_route.csv}
    long: {file: long_route.csv}

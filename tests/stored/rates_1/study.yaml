network: {file: two_routes.csv}
demands:
  pairs: [{source: s, sink: t}]
model: {exponent: 2, noise: 0.03}
rates:
  states:
    short: {file: short_route.csv}

# The slime mould's maze: of all routes between two pieces of food, only the shortest survives.
network:
  mask: maze.txt
  neighbours: 4
demands:
  pairs:
    - {source: [1, 1], sink: [19, 19]}
  flow: 1
model: {activation: power, exponent: 1}
time: {step: 0.1, end: 150}

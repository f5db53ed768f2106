# A leaf: its stalk feeds every node, and loops appear as the sinks open more rarely.
network: {mask: leaf.txt, lattice: random}
demands: {source: [0, 10], flow: 1}
# The rule whose fixed points lose the least power for a cost of D^(1/2) on each unit of length.
model: {activation: power, exponent: 1.3333333333333333, initial_conductivity: {random: [0.5, 1]}}
time: {step: 0.2, end: 200}
ensemble: {members: 4}
sweep:
  demands.open_probability: [1, 0.3, 0.1, 0.03, 0.01, 0.003]

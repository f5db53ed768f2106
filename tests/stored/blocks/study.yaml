network: {file: links.csv}
demands: {file: trips.csv, commodities: origins, total: 3}
model: {noise: 0.001}
time: {end: 1}
backbone: {window: 0.2}
solver: {preconditioner: blocks, ranks_per_member: 2}
run: {checkpoint_every: 1.0e-9}

network: {spacing: 4, land: gshhg, existing: whole.geojson, zones: [{file: zones.geojson}]}
demands: {all_pairs: towns.csv}
model: {noise: 0.001}
time: {end: 10}

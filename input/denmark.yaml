# 25 Danish towns, for `design`. A line over water costs four times as much.
# Towns: GeoNames, CC BY 4.0.
network:
  spacing: 8
  land: gshhg
  water: 4
demands:
  all_pairs: danish_towns.csv
  gravity: population
  total: 1

network:
  spacing: 10
  land: land.geojson
  water: 5
  zones: [{file: hill.geojson, price: 2}]
  price: {per_km: 2M, currency: EUR}
demands: {all_pairs: towns.csv}

# A hundred sources in twenty cities. Sixty keep to one city, thirty cover a
# region of five, and ten have data everywhere, so a query meets about twenty.
seed: 1
sources: 100
resolution: 16

data:
  datasets: 200
  cities: 20
  regional: 0.3
  worldwide: 0.1

queries:
  overlap: 150
  coverage: 20
  k: 10
  delta: 5

concurrency: 1
link-delay: 0s

# A first simulation: dits simulate cluster-config/sim-small.yaml
seed: 1
sources: 5
resolution: 16

data:
  datasets: 100   # generated, for each source
  cities: 3
  regional: 0.4   # the share of sources that cover a group of cities
  worldwide: 0.2  # and that cover all; the rest keep to one city
  # To deal out real files instead, at random over the sources:
  # folders: [/srv/gis/transit, /srv/gis/parks]

queries:          # datasets drawn with the seed
  overlap: 60
  coverage: 20
  k: 10
  delta: 5

concurrency: 1
link-delay: 0s    # added to each message, each way

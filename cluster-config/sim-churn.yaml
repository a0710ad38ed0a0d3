# Sources crash, leave, join and return while searches go on. Every answer must
# be exact, or name the sources that are missing from it.
seed: 2
sources: 12

data:
  datasets: 60
  cities: 3
  regional: 0.3
  worldwide: 0.1

queries:
  overlap: 180
  coverage: 60

concurrency: 4
link-delay: 1ms
timeout: 5s

# "after" counts the queries that have been started. The other numbers count
# sources, which are drawn with the seed.
events:
  - {after: 30, crash: 2}
  - {after: 70, join: 3}
  - {after: 110, leave: 2, crash: 1}
  - {after: 170, return: 4}

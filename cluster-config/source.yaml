# A source on one machine:  dits node --config cluster-config/source.yaml
#
# The keys are the flags in "dits node --help", and "files". A flag or a DITS_*
# variable overrides them. Paths are relative to this file.
name: transit
source: data

# 2^16 × 2^16 cells on the globe, each about 600 m × 300 m. A source answers
# any coarser search too.
resolution: 16
# area fills polygons; outline and points do not.
shape: area

# Results link to this, followed by the file's path. A catalog.csv in the folder
# can give each dataset a title, keywords, a licence and a URL of its own.
url-prefix: https://data.example.org/transit/

# Settings for the files that match a pattern. See docs/publishing.md.
files:
  - pattern: "drafts/**"
    exclude: true
  - pattern: "surveys/*.csv"
    lon: Easting
    lat: Northing
    crs: EPSG:27700
  - pattern: "boundaries/**"
    shape: outline

# Limits on one file, where the defaults are too tight.
limit:
  tiles: 8000000

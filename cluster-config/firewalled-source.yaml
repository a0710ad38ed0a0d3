# A source that opens no port. See docs/federation.md.
source: /srv/gis

# The bundle from "dits keys issue". It also gives the node its name.
keys: /etc/dits/keys
state: /var/lib/dits

# It dials out to each of these data centers, through HTTPS_PROXY if that is set.
connect:
  - https://hub.example.org

log-format: json

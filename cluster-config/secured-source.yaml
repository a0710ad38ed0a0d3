# A source in a federation between organisations. See docs/operations.md.
source: /srv/gis

# The bundle from "dits keys issue". It also gives the node its name.
keys: /etc/dits/keys
state: /var/lib/dits

# Other members must reach gossip by TCP and UDP, and listen by TCP.
gossip: 0.0.0.0:7600
listen: 0.0.0.0:7700
# Where they reach this machine, if that is not one of its own addresses.
advertise-gossip: gis.transit.example.org
# Any one running member is enough.
join:
  - hub.example.org:7600
  - gis.parks.example.org:7600
wan: true

# Health and metrics, for this machine alone.
http: 127.0.0.1:7680

log-format: json

# A data center on one machine:  dits node --config cluster-config/center.yaml
#
# With no gossip addresses, it finds the other nodes on this machine by itself.
name: hub
center: true

# The map and the API.
http: 127.0.0.1:7680
max-upload-mb: 64

# Beyond this many searches at once, it answers "busy".
max-searches: 256
# Answers name a source that has vanished for this long.
forget-after: 24h

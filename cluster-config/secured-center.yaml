# The data center of a federation between organisations. See docs/operations.md.
center: true

# The bundle from "dits keys issue". It also gives the node its name.
keys: /etc/dits/keys
state: /var/lib/dits

# Other members must reach gossip by TCP and UDP, and listen by TCP.
gossip: 0.0.0.0:7600
listen: 0.0.0.0:7700
# Where they reach this machine, if that is not one of its own addresses.
advertise-gossip: hub.example.org
# Links between sites are slower, so wait longer before taking a member for failed.
wan: true

# HTTP beyond loopback needs a token, or "public: true".
http: 0.0.0.0:7680
token-file: /etc/dits/token
tls-cert: /etc/dits/https.crt
tls-key: /etc/dits/https.key

log-format: json

version: "2"

linters:
  default: standard
  enable: [depguard, errorlint, gocritic, misspell, revive, unconvert, unparam]
  settings:
    misspell:
      locale: UK
      ignore-rules: [center, centers, color, colors, meter, meters]
    errcheck:
      exclude-functions:
        - (io.Closer).Close
    # Imports point one way: cmd → front ends → actors → index, messages, membership.
    depguard:
      rules:
        cells:
          files: ["**/index/cells/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd]
          deny:
            - {pkg: net, desc: geometry has no networking}
            - {pkg: os, desc: geometry has no I/O}
        index:
          files: ["**/index/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/dits-federation/dits/index/cells]
          deny:
            - {pkg: net, desc: the index has no networking}
            - {pkg: os, desc: the index has no I/O}
        messages:
          files: ["**/messages/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, google.golang.org/protobuf]
        protocol:
          files: ["**/internal/peer/protocol/*.go", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/dits-federation/dits/index
            - github.com/dits-federation/dits/internal/text
            - github.com/dits-federation/dits/messages
        network:
          files: ["**/membership/*.go", "**/internal/peer/transport/*.go", "**/internal/peer/trust/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/dits-federation/dits, desc: "gossip, transport and trust know nothing of searches"}
          allow:
            - github.com/dits-federation/dits/internal/address
            - github.com/dits-federation/dits/internal/hooks
            - github.com/dits-federation/dits/internal/text
            - github.com/dits-federation/dits/internal/peer/trust
            - github.com/dits-federation/dits/membership
            - github.com/dits-federation/dits/messages
        actors:
          files: ["**/actors/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/dits-federation/dits/internal, desc: "front ends import actors, never the other way"}
          allow:
            - github.com/dits-federation/dits/internal/address
            - github.com/dits-federation/dits/internal/hooks
            - github.com/dits-federation/dits/internal/peer/protocol
            - github.com/dits-federation/dits/internal/text
            - github.com/dits-federation/dits/internal/peer/transport
            - github.com/dits-federation/dits/internal/peer/trust
        readers:
          files: ["**/internal/ingest/read/**", "**/internal/ingest/crs/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/dits-federation/dits/actors, desc: readers know only files and cells}
            - {pkg: github.com/dits-federation/dits/membership, desc: readers know only files and cells}
            - {pkg: github.com/dits-federation/dits/messages, desc: readers know only files and cells}
  exclusions:
    generated: strict
    presets: [std-error-handling]
    paths: [node_modules]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
